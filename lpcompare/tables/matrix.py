"""Reading a matrix with ids along its top and its side."""

from dataclasses import replace
from functools import partial

import numpy as np

from lpcompare.arrays import Ints
from lpcompare.errors import InputError
from lpcompare.tables import ids, layout, numbers
from lpcompare.tables.notes import some, warn
from lpcompare.tables.pairs import ROLES, Pairs
from lpcompare.tables.sheet import Cells, Sheet, text_of
from lpcompare.tables.table import Table
from lpcompare.tables.vocabulary import CAPACITY, PARTS, REMARK, TOTAL

_MARGINS = ("fixed_cost", "demand")


def read_matrix(name: str, sheet: Sheet, style: numbers.Style) -> Pairs:
    """Which side is which is left to the caller, with what the corner says of it."""
    header = layout.matrix_header(sheet, partial(_is_corner, name))
    titles, body = sheet.cells[header], sheet.rows(slice(header + 1, None))
    if layout.lacks_corner(sheet, header) and not _role_of(name, text_of(titles[0])):
        titles = np.concatenate([np.array([""], dtype=object), titles[:-1]])
    elif sheet.lengths is not None:
        layout.check_lengths(body, int(sheet.lengths[header]))
    if len(body.cells) and _is_corner(name, body.cells[0, 0]) and not any(body.texts(0)[1:]):
        titles = np.concatenate([body.cells[0, :1], titles[1:]])  # a pivot table's second header
        body = body.rows(slice(1, None))
    body = layout.data_rows(body)
    columns = np.flatnonzero((titles != "") | (body.cells != "").any(axis=0))
    label, columns = _label_column(name, titles, body, columns)
    if len(columns) > 1 and TOTAL.rank(text_of(titles[columns[-1]])) is not None:
        last = f"{body.place}, column {body.column_numbers[columns[-1]]}"
        across = np.concatenate([titles[None, columns], body.cells[:, columns]]).T
        columns = columns[:-1] if layout.is_total(across, last) else columns
    if not len(columns):
        raise InputError(
            f"{sheet.place} is neither a matrix with ids along its top and side, nor rows of "
            f"{', '.join(ROLES[name])}; add what is missing, or give --separator."
        )
    corner = text_of(titles[label])
    if numbers.is_number(corner) and layout.holds_numbers(titles[columns]):
        raise InputError(
            f"{sheet.at(header)} starts with a number, so the matrix seems to have no labels; "
            "tables are joined by id, so add a row and a column of ids, with a blank corner."
        )
    top = replace(body, cells=titles[None], row_numbers=sheet.row_numbers[header : header + 1])
    return _with_margins(name, top.columns(columns), body, label, columns, style, corner)


def _with_margins(
    name: str, top: Sheet, body: Sheet, label: int, columns: Ints, style: numbers.Style, corner: str
) -> Pairs:
    """Textbooks put fixed costs, demands and capacities at the edges of the cost matrix."""
    extra_rows, extra_columns = _extras(name, body.cells[:, label]), _extras(name, top.cells[0])
    rows = np.delete(np.arange(len(body.cells)), list(extra_rows))
    kept = np.delete(np.arange(len(columns)), list(extra_columns))
    inner, top = body.rows(rows).columns(columns[kept]), top.columns(kept)
    if not inner.cells.size:
        raise InputError(f"{body.place} has no rows of data; fill it in, or check the file.")
    first = ids.labels(body.cells[rows, label], inner.at, "id of the row")
    second = ids.labels(top.cells[0], partial(top.at, 0), "id of the column")
    if odd := _attributes(top.cells[0]):
        warn(
            f"{body.place}: the column {some(odd)} was read as a place; if it describes the rows, "
            "move it to their own table."
        )
    pairs = Pairs(name, inner, first, second, inner.cells, style, None, _role_of(name, corner))
    for at, part in extra_columns.items():
        margin = body.rows(rows).columns(columns[at : at + 1])
        pairs.margins[part] = Table(name, margin, [], style, {part: 0}), first
    for at, part in extra_rows.items():
        row = body.rows(slice(at, at + 1)).columns(columns[kept])
        margin = replace(row, cells=row.cells.T, row_numbers=np.repeat(row.row_numbers, len(kept)))
        pairs.margins[part] = Table(name, margin, [part], style, {part: 0}), second
    return pairs


def _label_column(name: str, titles: Cells, body: Sheet, columns: Ints) -> tuple[int, Ints]:
    """The column of row labels, and the columns of values."""
    words = [at for at in columns.tolist() if layout.holds_only_words(body.cells[:, at])]
    label = int(columns[0])
    titled = [at for at in (*columns[:2], columns[-1]) if _is_corner(name, titles[at])]
    is_count = text_of(titles[label]) in ("", "Unnamed: 0") and all(
        text_of(cell).isdecimal() for cell in body.cells[:, label]
    )
    is_values = label not in words and layout.holds_numbers(body.cells[:, label])
    if is_count or (is_values and not _is_corner(name, titles[label])):
        others = [*(at for at in titled if not numbers.is_number(titles[at])), *words]
        others = [at for at in others if at in (columns[1 % len(columns)], columns[-1])]
        if others:
            label, columns = int(others[0]), columns[int(is_count) :]
    remarks = [at for at in words if at != label]
    if unexpected := [text_of(titles[at]) for at in remarks if not _is_remark(titles[at])]:
        warn(
            f"{body.place}: the column {some(unexpected)} holds words instead of numbers and was "
            "left out; if it is part of the matrix, write numbers or inf there."
        )
    return label, columns[~np.isin(columns, [label, *remarks])]


def _is_remark(title: str | float) -> bool:
    return not text_of(title) or REMARK.rank(text_of(title)) is not None


def _is_corner(name: str, title: str | float) -> bool:
    text = text_of(title)
    return text.lower() == "id" or (len(text) > 1 and _role_of(name, text) is not None)


def _role_of(name: str, corner: str) -> str | None:
    """What a corner such as ``site`` or ``site \\ customer`` says that the rows are."""
    word = corner.replace("\\", "/").partition("/")[0]
    return next((role for role in ROLES[name][:2] if PARTS[name][role].rank(word) == 0), None)


def _attributes(titles: Cells) -> list[str]:
    """The titles near either end that sound like a figure about each row, such as ``lat``."""
    parts = [part for part in PARTS["sites"].values() if part.is_numeric]
    texts = dict.fromkeys(text_of(title) for title in (*titles[:3], *titles[-3:]))
    return [t for t in texts if len(t) > 2 and any(part.rank(t) is not None for part in parts)]


def _extras(name: str, labels: Cells) -> dict[int, str]:
    """The labels near either end that name a part instead of a place."""
    known = {part: PARTS[name][part] for part in _MARGINS if part in PARTS[name]}
    edges = {*range(min(3, len(labels))), *range(max(len(labels) - 3, 0), len(labels))}
    return {
        at: part
        for at in sorted(edges)
        for part, names in (known | {"capacity": CAPACITY} if known else {}).items()
        if len(text := text_of(labels[at])) > 3 and names.rank(text) is not None
    }
