"""Telling a list of pairs from a matrix, and reading the list."""

from collections.abc import Mapping

import numpy as np

from lpcompare.errors import InputError
from lpcompare.tables import layout, numbers
from lpcompare.tables.matrix import read_matrix
from lpcompare.tables.pairs import ROLES, Pairs
from lpcompare.tables.sheet import Sheet
from lpcompare.tables.table import Choice, Table, column_of, header_of, read_list
from lpcompare.tables.vocabulary import PARTS, PER_UNIT


def read_pairs(
    name: str, sheet: Sheet, chosen: Mapping[str, Choice], style: numbers.Style
) -> Pairs:
    """Tell the two shapes apart and read the one that it is."""
    if _is_list(name, sheet, chosen):
        return _listed(read_list(name, sheet, chosen, style))
    return read_matrix(name, sheet, style)


def _is_list(name: str, sheet: Sheet, chosen: Mapping[str, Choice]) -> bool:
    header = header_of(name, sheet, chosen)
    titles = [] if header is None else sheet.texts(header)
    parts = PARTS[name]
    ends = [part for part in (*ROLES[name][:2], "from", "to") if part in parts]
    value = ROLES[name][2]
    asked = [part for part, choice in chosen.items() if part in (*ends, value)]
    if any(column_of(chosen[part].column, titles, sheet) is not None for part in asked):
        return True
    words = [title for title in titles[:50] if len(title) > 1]
    named = sum(any(parts[end].rank(word) is not None for end in ends) for word in words)
    has_value = any(parts[value].rank(word) is not None for word in words)
    if named > 1 and name == "demands" and sum(map(bool, titles)) <= 3:
        return True
    top = sheet.cells[: layout.TOP_ROWS]
    lower = top[max(len(top) // 2, int(sheet.has_header)) :, int(sheet.has_header) :]
    columns = [column for column in lower.T if (column != "").any()]
    if has_value and (named or len(columns) == 3):
        return True
    if len(columns) > 12:
        return False
    texts = sum(layout.holds_only_words(column) for column in columns)
    repeats = sum(len(set(column)) < len(column) for column in top.T[: 2 + sheet.has_header])
    if len(columns) != 3:
        return named > 1 and (texts > 1 or repeats > 0)
    if named > 1 and repeats:
        return True
    if texts > 1:
        return header is None or named > 1 or not layout.holds_numbers(columns[1])
    if [title.lower() for title in titles if title][:2] == ["i", "j"]:
        return True
    # Three columns of numbers are a list if they have no header, or name an id twice.
    first = sheet.cells[int(sheet.has_header) :, int(sheet.has_header)].tolist()
    is_headless = not sheet.has_header and numbers.is_number(sheet.cells[0, 0])
    labels = [cell for cell in first if cell != ""]
    return is_headless or len(set(labels)) < 0.75 * len(labels)


def _listed(table: Table) -> Pairs:
    one, other, value = ROLES[table.name]
    if table.name == "costs" and value not in table:
        _refuse_unit_costs(table)
    is_named = one in table or other in table or table.name in ("demands", "flow costs")
    loose_ends = [table.columns.pop(end) for end in ("from", "to") if end in table]
    for part, column in zip([p for p in (one, other) if p not in table], loose_ends, strict=False):
        table.columns[part] = column
    if not table.titles and value not in table and len(table.spare()) > 3:
        raise table.lacks(value)
    table.infer(one, other, value)
    if table.name == "demands" and value not in table and not table.spare():
        cells = np.ones(len(table), dtype=object)
    else:
        cells = table.cells(value)
    first, second = table.labels(one, one), table.labels(other, other)
    role = one if is_named else None
    return Pairs(table.name, table.body, first, second, cells, table.style, table, role)


def _refuse_unit_costs(table: Table) -> None:
    for column in table.spare():
        if table.titles and PER_UNIT.rank(table.titles[column]) is not None:
            raise InputError(
                f"{table.body.place} has {table.title(column)}, but costs are for a customer's "
                "whole demand; give the file as --distances to multiply it by demand, or confirm "
                f"it with {table.flag('cost')}."
            )
