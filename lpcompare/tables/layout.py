"""Finding the header and the data among titles, units, totals and footnotes."""

import math
import re
from collections.abc import Callable, Collection
from statistics import median_low

import numpy as np

from lpcompare.errors import InputError
from lpcompare.tables import numbers
from lpcompare.tables.notes import note, warn
from lpcompare.tables.sheet import Cells, Sheet, shown, text_of
from lpcompare.tables.vocabulary import TOTAL, Part

TOP_ROWS = 40
"""A header lies within this many rows that are not empty."""

_RULE = re.compile(r"[-=: ]{3,}")
_WIDEST_LIST = 300
_CONVINCING = 3
"""The score of a header that may stand below rows of numbers: two parts, one of them numeric."""


def named_header(sheet: Sheet, parts: dict[str, Part], chosen: Collection[str]) -> int | None:
    """The row that names the most parts, or holds the titles that the user chose."""
    if sheet.has_header:
        return None if _is_numbered(sheet) else 0
    rows = [
        [text_of(cell) for cell in row[:_WIDEST_LIST] if cell != ""]
        for row in sheet.cells[:TOP_ROWS]
    ]
    usual = median_low(map(len, rows[len(rows) // 2 :]))
    scores, is_within_data = [], False
    for row in rows:
        score = _score(row, parts, chosen) if len(row) >= min(2, usual) else 0
        scores.append((0 if is_within_data and score < _CONVINCING else score, len(row)))
        is_within_data |= len(row) >= usual and any(map(numbers.is_number, row))
    best = max(range(len(rows)), key=scores.__getitem__)
    return best if scores[best][0] else None


def _score(row: list[str], parts: dict[str, Part], chosen: Collection[str]) -> int:
    """Ids such as ``Depot`` or ``X`` are names of parts too, but stand beside numbers."""
    words = [text for text in row if not numbers.is_number(text)]
    asked = sum(word.casefold() in chosen for word in words)
    if has_numbers := len(words) < len(row):
        words = [word for word in words if len(word) > 1]
    named = [[part for part in parts.values() if part.rank(word) is not None] for word in words]
    has_amount = any(part.is_numeric for found in named for part in found)
    score = sum(map(bool, named))
    is_plain = (has_amount and score > 1) or "id" in map(str.lower, words)
    return 3 * asked + (score + has_amount if is_plain or not has_numbers else 0)


def _is_numbered(sheet: Sheet) -> bool:
    """Whether a DataFrame's columns are just 0, 1, 2."""
    titles = sheet.texts(0)
    return titles == ["", *map(str, range(len(titles) - 1))]


def unnamed_start(sheet: Sheet) -> tuple[int | None, int]:
    """For a list whose titles say nothing: its header, if it has one, and its first data row."""
    if sheet.has_header:
        return None, 1
    top = sheet.cells[:TOP_ROWS]
    filled = (top != "").sum(axis=1)
    usual = median_low(filled[len(top) // 2 :].tolist())
    amounts = [at for at in range(top.shape[1]) if _mostly_numbers(top[len(top) // 2 :, at])]
    first = 0
    while first < len(top) - 1 and filled[first] < min(2, usual):
        first += 1
    headers = [
        row
        for row in range(first, len(top) - 1)
        if filled[row] >= usual and any(_is_word(top[row, at]) for at in amounts)
    ]
    # A word among the numbers further down is a typing error, to be reported as one.
    if headers and not any(_is_data(top[row], amounts, usual) for row in range(headers[0])):
        return headers[0], headers[0] + 1
    if first:
        note(f"{sheet.at(first - 1)} was taken for a title.")
    return None, first


def _is_data(row: Cells, amounts: list[int], usual: int) -> bool:
    return (row != "").sum() >= usual and all(numbers.is_number(row[at]) for at in amounts)


def _mostly_numbers(cells: Cells) -> bool:
    filled = [cell for cell in cells if not numbers.is_missing(cell)]
    return 2 * sum(map(numbers.is_number, filled)) >= len(filled) > 0


def _is_word(cell: str | float) -> bool:
    is_value = numbers.is_missing(cell) or numbers.is_number(cell)
    return not is_value and not re.match(r"[\d#]", text_of(cell))


def holds_numbers(cells: Cells) -> bool:
    """Whether the first cells of a column are mostly numbers."""
    return _mostly_numbers(cells[:TOP_ROWS])


def holds_only_words(cells: Cells) -> bool:
    """Whether a column is remarks, rather than numbers with a fault among them."""
    has_value = any(numbers.is_number(cell) for cell in cells)
    return not has_value and any(_is_word(cell) for cell in cells)


def matrix_header(sheet: Sheet, is_corner: Callable[[str], bool]) -> int:
    """The first row that labels the columns of numbers, or nearly all: then the gap is a fault."""
    if sheet.has_header:
        return 0
    top = sheet.cells[:TOP_ROWS, :_WIDEST_LIST]
    left = int((top[len(top) // 2 :] != "").any(axis=0).argmax())
    has_corner = [not text or is_corner(text) for text in map(text_of, top[:, left])]
    top = top[:, left + 1 :]
    needed = sum(any(map(numbers.is_number, column)) for column in top[len(top) // 2 :].T)
    filled = (top != "").sum(axis=1)
    needed = min(max(needed, 1), filled.max(initial=0))
    for row in range(len(top)):
        is_one_short = filled[row] == needed - 1 > 0
        is_excused = is_one_short and (has_corner[row] or lacks_corner(sheet, row))
        if 2 * filled[row] <= needed and not is_excused:
            continue
        if row + 2 >= len(top) or filled[row + 1] < needed:
            return row
        below = [cell for cell in top[row + 1] if cell != ""]
        words = [_is_word(cell) and not _is_unit(cell) for cell in below]
        could_be_groups = len(set(top[row]) - {""}) < needed
        if not (all(words) or (could_be_groups and (has_corner[row + 1] or sum(words) > 1))):
            return row
    return 0


def lacks_corner(sheet: Sheet, header: int) -> bool:
    """Whether every row is one cell longer than the header, as R writes a matrix."""
    if sheet.lengths is None or header + 1 == len(sheet.lengths):
        return False
    is_longer = (sheet.lengths[header + 1 :] == sheet.lengths[header] + 1).all()
    return bool(is_longer and sheet.cells[header, 0] != "" and (sheet.cells[-1, -1] != ""))


def check_lengths(body: Sheet, length: int) -> None:
    """A value beyond the header's end means that the row's cells have shifted."""
    beyond = (body.cells[:, length:] != "").any(axis=1)
    if beyond.any():
        raise InputError(
            f"{body.at(int(beyond.argmax()))} has more cells than the {length} of the table's "
            f"first row; put quotation marks around any name or number that holds "
            f"{body.separator!r}, or give every column a title."
        )


def data_rows(body: Sheet) -> Sheet:
    """Without a row of units at the top, or footnotes and totals at the bottom."""
    if len(body.cells) and _is_units(body.cells):
        body = body.rows(slice(1, None))
    while len(body.cells) > 1 and _is_footnote(body):
        note(f"{body.at(-1)} was taken for a footnote.")
        body = body.rows(slice(-1))
    if len(body.cells) > 1 and is_total(body.cells, body.at(-1)):
        body = body.rows(slice(-1))
    if not len(body.cells):
        raise InputError(f"{body.place} has no rows of data; fill it in, or check the file.")
    return body


def _is_unit(cell: str | float) -> bool:
    text = text_of(cell)
    is_bracketed = re.fullmatch(r"\(\D*\)|\[\D*\]", text)
    return bool(is_bracketed or numbers.UNIT.fullmatch(text))


def _is_units(cells: Cells) -> bool:
    """Whether the first row is units. ``MI`` and ``[red]`` may be ids: units stand over numbers."""
    given = {
        at: text
        for at, text in enumerate(map(text_of, cells[0]))
        if text not in ("", "-", "–") and not _RULE.fullmatch(text)
    }
    if not given:
        return True
    if cells.shape[1] == 1 or not all(map(_is_unit, given.values())):
        return False
    numeric = {at for at in given if holds_numbers(cells[1:, at])}
    return bool(numeric) and all(at in numeric or text[0] in "([" for at, text in given.items())


def _is_footnote(body: Sheet) -> bool:
    """One cell of prose, under a table of several columns. A lone id is a row that lacks values."""
    filled = [text_of(cell) for cell in body.cells[-1] if cell != ""]
    if len(filled) != 1 or (body.cells[0] != "").sum() < 2:
        return False
    stands_apart = (np.diff(body.row_numbers[-4:]) > 1).any()
    is_remark = re.match(r"[*#(]|(source|notes?|zdroj|quelle)\b.*:", filled[0], re.I)
    return " " in filled[0] and bool(is_remark or (stands_apart and filled[0].count(" ") > 2))


def is_total(cells: Cells, place: str) -> bool:
    """Whether the last row sums the others. A place may be called Total, so the sums decide."""
    labels = (cell for cell in cells[-1, :3] if isinstance(cell, str))
    label = next((cell for cell in labels if TOTAL.rank(cell) is not None), None)
    if label is None:
        return False
    amounts = [at for at, cell in enumerate(cells[-1]) if numbers.is_number(cell)]
    if not amounts or any(_sums(cells[:-1, at], cells[-1, at]) for at in amounts[:5]):
        note(f"{place} holds totals and was left out.")
        return True
    warn(
        f"{place} is called {shown(label)} but is not the sum of the others, so it was read as "
        "data; delete it if it is not."
    )
    return False


def _sums(cells: Cells, total: str | float) -> bool:
    values = np.array([numbers.readings(cell) for cell in cells], dtype=float)
    sums = np.where(np.isfinite(values), values, 0.0).sum(axis=0)
    pairs = zip(sums, numbers.readings(total), strict=True)
    return any(math.isclose(ours, theirs, rel_tol=1e-3) for ours, theirs in pairs)
