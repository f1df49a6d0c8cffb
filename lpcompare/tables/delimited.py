"""From the text of a CSV file, whatever separates its cells, to a sheet."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from lpcompare.errors import InputError
from lpcompare.tables.numbers import is_number
from lpcompare.tables.sheet import Sheet, check_cells

_SEPARATORS = ("\t", ";", "|", ",")
"""A comma also occurs within cells, so it comes last."""

_DECLARATION = re.compile(r'\A"?sep=(.)"?[^\w\r\n]*(?=[\r\n])', re.I)
_FENCE = re.compile(r"^```\w*(?=\r?$)", re.M)
_SAMPLE_LINES, _SAMPLE_CHARACTERS = 60, 400_000
_ROWS_BETWEEN_CHECKS = 100


def parse(text: str, place: str, separator: str | None) -> Sheet:
    """Rows are numbered as a spreadsheet would show them."""
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if declared := _DECLARATION.match(text):
        separator, text = separator or declared[1], text[declared.end() :]
    if "```" in text:
        text = _FENCE.sub("", text)
    separator = separator or _separator(text)
    try:
        return _sheet(text, place, separator, strict=True)
    except _QuoteError as error:
        try:  # text after a closing quote is harmless, as long as no quote swallows a line
            return _sheet(text, place, separator, strict=False)
        except _QuoteError:
            raise InputError(
                f"{place}, row {error.args[0]}: a quotation mark is not closed; close or remove it."
            ) from None


class _QuoteError(Exception):
    """Its argument is the row."""


def _sheet(text: str, place: str, separator: str, *, strict: bool) -> Sheet:
    flat: list[str] = []
    numbers: list[int] = []
    lengths: list[int] = []
    width = 0
    for number, row in _rows(text, separator, strict):
        numbers.append(number)
        lengths.append(len(row))
        flat += row
        if len(row) > width or not len(numbers) % _ROWS_BETWEEN_CHECKS:
            width = max(width, len(row))
            check_cells(len(numbers), width, place)
    written = np.array(lengths, dtype=np.int64)
    cells = np.full((len(numbers), width), "", dtype=object)
    cells[np.arange(width) < written[:, None]] = np.fromiter(flat, object, len(flat))
    rows = np.array(numbers, dtype=np.int64)
    return Sheet(place, cells, rows, np.arange(width) + 1, separator, written)


def _rows(text: str, separator: str, strict: bool) -> Iterator[tuple[int, list[str]]]:
    lines: Iterator[str] = io.StringIO(text, newline="")
    if separator == " ":
        lines = (line.strip() for line in lines)
    reader = csv.reader(
        chain(lines, ["\n"]), delimiter=separator, skipinitialspace=True, strict=strict
    )
    number = 0
    try:
        for number, row in enumerate(reader, 1):
            if not strict and reader.line_num != number:
                raise _QuoteError(number)
            if any(row) and (row[0].strip() or "".join(row).strip()):
                yield number, row
    except csv.Error:
        raise _QuoteError(number + 1) from None


def _separator(text: str) -> str:
    """The one that splits most rows and sets the most numbers free."""
    lines = re.split(r"\r\n?|\n", text[:_SAMPLE_CHARACTERS])
    sample = list(islice((line for line in lines if re.search(r"\w", line)), _SAMPLE_LINES))
    scores = {separator: _score(sample, separator) for separator in _SEPARATORS}
    most = max(numbers for numbers, _ in scores.values())
    for separator, (numbers, split) in scores.items():
        if split > 0 and 2 * split >= len(sample) - 4 and numbers >= 0.6 * most:
            return separator
    numbers, split = _score([line.strip() for line in sample], " ")
    is_spaced = 2 * split > len(sample) and numbers >= 1.5 * split
    has_header = bool(sample) and re.match(r"\s*(id|site|customer)\s+\w", sample[0], re.I)
    return " " if is_spaced or has_header else ","


def _score(lines: list[str], separator: str) -> tuple[int, int]:
    """How many cells are numbers, and how many rows have several cells."""
    numbers = split = 0
    for line in lines:
        try:
            row = next(csv.reader([line[:2000]], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            continue
        if len(row) > 1:
            numbers, split = numbers + sum(map(is_number, row)), split + 1
    return numbers, split
