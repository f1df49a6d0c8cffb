"""A list with a row for each thing, and the part that each of its columns plays."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from lpcompare.arrays import Floats, Mask
from lpcompare.errors import InputError, nearest
from lpcompare.fields import MAX_COST
from lpcompare.tables import ids, layout, numbers
from lpcompare.tables.notes import some, warn
from lpcompare.tables.sheet import Cells, Sheet, shown, text_of
from lpcompare.tables.vocabulary import CAPACITY, PARTS, SCALED

NONE = "none"
"""In place of a column, says that no column plays the part."""

_YES = {"1", "true", "yes", "y", "x", "áno", "ano", "ja", "pravda", "wahr"}
_NO = {"", "0", "false", "no", "n", "-", "nie", "ne", "nein", "nepravda", "falsch"}


class Choice(NamedTuple):
    """The user's column for a part."""

    column: str | int
    is_binding: bool
    """False if it may be meant for another table."""


@dataclass(eq=False)
class Table:
    """``titles`` is empty without a header. ``columns`` holds a position for each part found."""

    name: str
    body: Sheet
    titles: list[str]
    style: numbers.Style
    columns: dict[str, int] = field(default_factory=dict)
    declined: set[str] = field(default_factory=set)
    rivals: dict[str, int] = field(default_factory=dict)
    """A second column whose title names the part just as well."""
    _read: dict[str, None] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.body.cells)

    def __contains__(self, part: str) -> bool:
        return part in self.columns

    def cells(self, part: str) -> Cells:
        """The column that plays a part."""
        if part not in self.columns:
            raise self.lacks(part)
        if part in self.rivals:
            first, second = self.title(self.columns[part]), self.title(self.rivals[part])
            raise InputError(
                f"{self.body.place}: {part} could be {first} or {second}; choose with "
                f"{self.flag(part)}."
            )
        title = self.titles[self.columns[part]] if self.titles else ""
        if part not in self._read and SCALED.search(title):
            warn(
                f"{self.body.place}: the numbers in {self.title(self.columns[part])} were read as "
                "written, without the scale in the title; check that all costs come in one unit."
            )
        self._read[part] = None
        return self.body.cells[:, self.columns[part]]

    def place(self, part: str) -> Callable[[int], str]:
        """Describes a part's cell in a row."""
        return lambda row: f"{self.body.at(row)}, {self.title(self.columns[part])}"

    def labels(self, part: str, noun: str) -> ids.Labels:
        """A column of ids."""
        return ids.labels(self.cells(part), self.place(part), noun)

    def texts(self, part: str) -> list[str]:
        """A column of text."""
        return [text_of(cell) for cell in self.cells(part)]

    def amounts(
        self,
        part: str,
        about: Callable[[int], str],
        blank: float | None = None,
        remedy: str = "fill it in, or give --blank zero if blanks mean 0",
        *,
        may_forbid: bool = False,
    ) -> Floats:
        """A column of numbers from 0. ``about`` says whose value a row holds."""
        cells = self.cells(part)

        def place(row: int) -> str:
            return f"{self.place(part)(row)}: the {part.replace('_', ' ')} of {about(row)}"

        values = numbers.parse(cells, self.style, place)
        missing = np.isnan(values)
        if blank is None and missing.any():
            row = int(missing.argmax())
            raise InputError(f"{place(row)} is {blank_word(cells[row])}; {remedy}.")
        check_range(values, cells, place, may_forbid=may_forbid)
        return np.where(missing, blank or 0.0, values)

    def switches(self, part: str) -> Mask:
        """A column of yes and no, where a blank is no."""
        words = [text.lower() for text in self.texts(part)]
        for row, word in enumerate(words):
            if word not in _YES and word not in _NO:
                raise InputError(
                    f"{self.place(part)(row)} is {shown(word)}; write yes or no, or ignore the "
                    f"column with {self.flag(part, NONE)}."
                )
        return np.array([word in _YES for word in words])

    def spare(self) -> list[int]:
        """The columns that hold something and play no part; an unnamed row count is none."""
        taken = {*self.columns.values()}
        return [
            at
            for at in range(self.body.cells.shape[1])
            if at not in taken
            and not (at == 0 and self.has_row_count())
            and (self.body.cells[: layout.TOP_ROWS, at] != "").any()
        ]

    def has_row_count(self) -> bool:
        """Whether the first column is the index that pandas and R add."""
        is_unnamed = bool(self.titles) and self.titles[0] in ("", "Unnamed: 0")
        top = self.body.cells[: layout.TOP_ROWS, 0]
        is_added = is_unnamed or self.body.column_numbers[0] == 0 == len(self.titles)
        return bool(is_added) and all(text_of(cell).isdecimal() for cell in top)

    def infer(self, *parts: str) -> None:
        """Give these parts to the spare columns, if there is exactly one for each, in order."""
        wanted = [part for part in parts if part not in self and part not in self.declined]
        spare = self.spare()
        if not wanted or len(spare) != len(wanted):
            return
        if self.titles and any(CAPACITY.rank(self.titles[at]) is not None for at in spare):
            return
        numeric = [part for part in wanted if PARTS[self.name][part].is_numeric]
        holding = [at for at in spare if layout.holds_numbers(self.body.cells[:, at])]
        if len(numeric) > 1 or (numeric and not holding):
            return
        if numeric:
            spare.remove(holding[-1])
            self.columns[numeric[0]] = holding[-1]
        self.columns |= zip((part for part in wanted if part not in numeric), spare, strict=True)
        if self.titles and numeric:
            warn(
                f"{self.body.place}: {self.title(holding[-1])} was taken for {numeric[0]}, as the "
                f"only numbers left; confirm it with {self.flag(numeric[0])}."
            )

    def title(self, column: int) -> str:
        """A column, for messages."""
        title = self.titles[column] if self.titles else ""
        if title and self.titles.count(title) == 1:
            return f"column {shown(title)}"
        number = self.body.column_numbers[column]
        return f"column {number}" if number > 0 else "the index"

    def flag(self, part: str, column: str = "") -> str:
        """The option that gives a part its column."""
        table = "costs" if self.name == "flow costs" else self.name
        return f"--column {table}.{part}={column or ('NAME' if self.titles else 'NUMBER')}"

    def lacks(self, part: str, alternative: str = "") -> InputError:
        """The error for a part that no column plays."""
        titles = [title for title in self.titles if title]
        among = f"has no column for {part} among {some(titles, 12)}"
        if not titles:
            among = f"has no header to tell which of its columns is {part}"
        return InputError(f"{self.body.place} {among}; give {self.flag(part)}{alternative}.")

    def summary(self) -> str:
        """The file, the columns that were read for a part of another name, and any capacities."""
        found = {part: self.title(self.columns[part]) for part in self._read}
        said = [
            f"{part} = {title.removeprefix('column ') if self.titles else title}"
            for part, title in found.items()
            if title.lower().replace(" ", "_") != f"column_'{part}'"
        ]
        unused = (title for at, title in enumerate(self.titles) if at not in self.columns.values())
        if any(CAPACITY.rank(title) is not None for title in unused):
            said.append("capacities ignored")
        return self.body.label + f" ({', '.join(said)})" * bool(said)


def read_list(name: str, sheet: Sheet, chosen: Mapping[str, Choice], style: numbers.Style) -> Table:
    """Find the header, the data, and the columns that the user or their titles name."""
    header = header_of(name, sheet, chosen)
    header, first = layout.unnamed_start(sheet) if header is None else (header, header + 1)
    body = sheet.rows(slice(first, None))
    if sheet.lengths is not None and len(body.cells):
        layout.check_lengths(body, int(sheet.lengths[first if header is None else header]))
    titles = [] if header is None else sheet.texts(header)
    table = Table(name, layout.data_rows(body), titles, style)
    for part, choice in chosen.items():
        _obey(table, part, choice)
    for part in PARTS[name]:
        if part not in table and part not in table.declined:
            _recognise(table, part)
    return table


def header_of(name: str, sheet: Sheet, chosen: Mapping[str, Choice]) -> int | None:
    """The row that names this table's parts, if one does."""
    asked = {str(choice.column).casefold() for choice in chosen.values()} - {NONE}
    return layout.named_header(sheet, PARTS[name], asked)


def column_of(column: str | int, titles: Sequence[str], sheet: Sheet) -> int | None:
    """The position of a column given by its title or its number."""
    if isinstance(column, str):
        for spelling in (str, ids.loose):
            if spelling(column) in (spelt := [spelling(title) for title in titles]):
                return spelt.index(spelling(column))
    known = [str(number) for number in sheet.column_numbers]
    return known.index(str(column)) if str(column) in known else None


def _obey(table: Table, part: str, choice: Choice) -> None:
    position = column_of(choice.column, table.titles, table.body)
    if position is not None:
        table.columns[part] = position
    elif str(choice.column).lower() == NONE:
        table.declined.add(part)
    elif choice.is_binding:
        titles = [title for title in table.titles if title]
        raise InputError(
            f"{table.body.place} has no column {choice.column!r}{nearest(choice.column, titles)} "
            f"for {part}; give {f'one of {some(titles, 12)}, or ' * bool(titles)}a number up to "
            f"{table.body.column_numbers[-1]}."
        )


def _recognise(table: Table, part: str) -> None:
    taken = set(table.columns.values())
    ranked = sorted(
        (rank, not title.lower().endswith("id"), at)
        for at, title in enumerate(table.titles)
        if at not in taken and (rank := PARTS[table.name][part].rank(title)) is not None
    )
    if ranked:
        table.columns[part] = ranked[0][2]
    if len(ranked) > 1 and ranked[0][:2] == ranked[1][:2] and part != "name":
        first, second = (table.body.cells[:, entry[2]] for entry in ranked[:2])
        if not np.array_equal(first, second):
            table.rivals[part] = ranked[1][2]


def blank_word(cell: str | float) -> str:
    """What a cell without a value holds, for messages."""
    return shown(cell) if text_of(cell) else "blank"


def check_range(
    values: Floats, cells: Cells, place: Callable[[int], str], *, may_forbid: bool
) -> None:
    """Refuse the first number that is negative or too large."""
    bad = (values < 0) | ((values > MAX_COST) & ~(np.isinf(values) & may_forbid))
    if bad.any():
        at = int(bad.argmax())
        fault = f"negative ({text_of(cells[at])})" if values[at] < 0 else shown(cells[at])
        forbid = ", or inf to forbid it" * may_forbid
        raise InputError(f"{place(at)} is {fault}; give a number from 0 to {MAX_COST:g}{forbid}.")
