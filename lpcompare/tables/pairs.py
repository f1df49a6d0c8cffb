"""A value for pairs of ids, from a labelled matrix or from a row for each pair."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from lpcompare.arrays import Floats, Ints
from lpcompare.errors import InputError
from lpcompare.tables import ids, layout, numbers
from lpcompare.tables.ids import Labels, Roster
from lpcompare.tables.notes import note, some
from lpcompare.tables.sheet import Cells, Sheet, shown, text_of
from lpcompare.tables.table import (
    Choice,
    Table,
    blank_word,
    check_range,
    column_of,
    header_of,
    read_list,
)
from lpcompare.tables.vocabulary import CAPACITY, PARTS, PER_UNIT

_ROLES = {
    "costs": ("site", "customer", "cost"),
    "distances": ("site", "customer", "distance"),
    "demands": ("origin", "destination", "amount"),
    "flow costs": ("commodity", "arc", "cost"),
}
_MARGINS = ("fixed_cost", "demand")


@dataclass(eq=False)
class Pairs:
    """``first`` and ``second`` label the rows and columns of a matrix, or the rows of a list."""

    name: str
    body: Sheet
    first: Labels
    second: Labels
    cells: Cells
    style: numbers.Style
    table: Table | None = None
    """The list, unless this is a matrix."""
    first_role: str | None = None
    """What the titles say that ``first`` is."""
    margins: dict[str, tuple[Table, Labels]] = field(default_factory=dict)
    """A matrix's extra row or column of fixed costs or demands, and the labels that it follows."""

    def at(self, entry: int) -> tuple[int, int]:
        """An entry's cell in ``first`` and in ``second``."""
        return (entry, entry) if self.table else divmod(entry, self.cells.shape[1])

    def place(self, entry: int) -> str:
        """An entry by its cell and its two ids."""
        row, column = self.at(entry)
        value = _ROLES[self.name][2]
        cell = self.body.at(row, None if self.table else column)
        one, other = self.first.codes[row], self.second.codes[column]
        pair = f"{shown(self.first.texts[one])} and {shown(self.second.texts[other])}"
        return f"{cell}: the {value} for {pair}"

    @cached_property
    def values(self) -> Floats:
        """Shaped like ``cells``; NaN where blank."""
        flat = self.cells.ravel()
        values = numbers.parse(flat, self.style, self.place)
        check_range(values, flat, self.place, may_forbid=self.name != "demands")
        return values.reshape(self.cells.shape)

    def spread(self, first: Ints, second: Ints) -> tuple[Ints, Ints]:
        """Something for each cell of ``first`` and of ``second``, shaped to index the entries."""
        return (first, second) if self.table else (first[:, None], second[None, :])

    def blank(self, entry: int, remedy: str) -> InputError:
        """The error for an entry without a value."""
        return InputError(f"{self.place(entry)} is {blank_word(self.cells.flat[entry])}; {remedy}.")

    def roster(self, side: Labels, noun: str) -> Roster:
        """The ids of one side, where no other table lists them."""
        if not self.table:
            return Roster.listed(side, noun, self.body.place)
        partners = (self.second if side is self.first else self.first).codes

        def share_a_partner(spellings: list[int]) -> bool:
            return ids.first_repeat(partners[np.isin(side.codes, spellings)]) is not None

        return Roster.used(side.texts, noun, self.body.place, share_a_partner)

    def check_repeats(self, first: Ints, second: Ints) -> None:
        """Refuse a pair that is given twice, once each cell has been joined to a position."""
        if self.table:
            if repeat := ids.first_repeat(first * (second.max() + 1) + second):
                raise InputError(
                    f"{self.place(repeat[1])} is repeated from row "
                    f"{self.body.row_numbers[repeat[0]]}; keep one of the two rows."
                )
            return
        for side, positions in ((self.first, first), (self.second, second)):
            if repeat := ids.first_repeat(positions):
                earlier = side.place(repeat[0]).removeprefix(self.body.place + ", ")
                raise InputError(
                    f"{side.place(repeat[1])}: {shown(side.texts[side.codes[repeat[1]]])} is "
                    f"repeated from {earlier}; keep one, or give each its own id."
                )

    def summary(self, first_noun: str) -> str:
        """The file and how it was read."""
        return self.table.summary() if self.table else f"{self.body.label} (a row a {first_noun})"


def read_pairs(
    name: str, sheet: Sheet, chosen: Mapping[str, Choice], style: numbers.Style
) -> Pairs:
    """Tell the two shapes apart and read the one that it is."""
    if _is_list(name, sheet, chosen):
        return _listed(read_list(name, sheet, chosen, style))
    return _matrix(name, sheet, style)


def _is_list(name: str, sheet: Sheet, chosen: Mapping[str, Choice]) -> bool:
    header = header_of(name, sheet, chosen)
    titles = [] if header is None else sheet.texts(header)
    parts = PARTS[name]
    ends = [part for part in (*_ROLES[name][:2], "from", "to") if part in parts]
    value = _ROLES[name][2]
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
    if texts > 1 or (named > 1 and repeats):
        return True
    # Three columns of numbers are a list if they have no header, or name an id twice.
    first = sheet.cells[int(sheet.has_header) :, int(sheet.has_header)].tolist()
    is_headless = not sheet.has_header and numbers.is_number(sheet.cells[0, 0])
    labels = [cell for cell in first if cell != ""]
    return is_headless or len(set(labels)) < 0.75 * len(labels)


def _listed(table: Table) -> Pairs:
    one, other, value = _ROLES[table.name]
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


def _matrix(name: str, sheet: Sheet, style: numbers.Style) -> Pairs:
    header = layout.matrix_header(sheet)
    titles, body = sheet.cells[header], sheet.rows(slice(header + 1, None))
    if layout.lacks_corner(sheet, header) and not _role_of(name, text_of(titles[0])):
        titles = np.concatenate([np.array([""], dtype=object), titles[:-1]])
    elif sheet.lengths is not None:
        layout.check_lengths(body, int(sheet.lengths[header]))
    body = layout.data_rows(body)
    columns = np.flatnonzero((titles != "") | (body.cells != "").any(axis=0))
    label, columns = _label_column(name, titles, body, columns)
    if len(columns) > 1:
        last = f"{body.place}, column {body.column_numbers[columns[-1]]}"
        across = np.concatenate([titles[None, columns], body.cells[:, columns]]).T
        columns = columns[:-1] if layout.is_total(across, last) else columns
    if not len(columns):
        raise InputError(
            f"{sheet.place} is neither a matrix with ids along its top and side, nor rows of "
            f"{', '.join(_ROLES[name])}; add what is missing, or give --separator."
        )
    corner = text_of(titles[label])
    if numbers.is_number(corner) and layout.holds_numbers(titles[columns]) and corner != "0":
        raise InputError(
            f"{sheet.at(header)} starts with a number, so the matrix seems to have no labels; "
            "tables are joined by id, so add a row and a column of ids, with a blank corner."
        )
    rows = np.arange(len(body.cells))
    extra_rows, extra_columns = _extras(name, body.cells[:, label]), _extras(name, titles[columns])
    inner_rows = np.delete(rows, list(extra_rows))
    inner_columns = np.delete(columns, list(extra_columns))
    inner = body.rows(inner_rows).columns(inner_columns)
    if not inner.cells.size:
        raise InputError(f"{sheet.place} has no rows of data; fill it in, or check the file.")
    top = replace(inner, row_numbers=sheet.row_numbers[header : header + 1])
    first = ids.labels(body.cells[inner_rows, label], inner.at, "id of the row")
    second = ids.labels(titles[inner_columns], lambda at: top.at(0, at), "id of the column")
    pairs = Pairs(name, inner, first, second, inner.cells, style, None, _role_of(name, corner))
    for at, part in extra_columns.items():
        margin = body.rows(inner_rows).columns(columns[at : at + 1])
        pairs.margins[part] = Table(name, margin, [], style, {part: 0}), first
    for at, part in extra_rows.items():
        row = body.rows(slice(at, at + 1)).columns(inner_columns)
        numbered = np.repeat(row.row_numbers, len(inner_columns))
        margin = replace(row, cells=row.cells.T, row_numbers=numbered)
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
    if remarks:
        left_out = some([text_of(titles[at]) for at in remarks])
        note(f"{body.place}: {left_out} holds no numbers and was left out.")
    return label, columns[~np.isin(columns, [label, *remarks])]


def _is_corner(name: str, title: str | float) -> bool:
    text = text_of(title)
    return text.lower() == "id" or (len(text) > 1 and _role_of(name, text) is not None)


def _role_of(name: str, corner: str) -> str | None:
    """What a corner such as ``site`` or ``site \\ customer`` says that the rows are."""
    word = corner.replace("\\", "/").partition("/")[0]
    return next((role for role in _ROLES[name][:2] if PARTS[name][role].rank(word) == 0), None)


def _extras(name: str, labels: Cells) -> dict[int, str]:
    """Textbooks put fixed costs, demands and capacities at the edges of the cost matrix."""
    known = {part: PARTS[name][part] for part in _MARGINS if part in PARTS[name]}
    edges = {*range(min(3, len(labels))), *range(max(len(labels) - 3, 0), len(labels))}
    return {
        at: part
        for at in sorted(edges)
        for part, names in (known | {"capacity": CAPACITY} if known else {}).items()
        if len(text := text_of(labels[at])) > 3 and names.rank(text) is not None
    }
