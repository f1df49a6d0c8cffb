"""A table of known optima, and finding an instance in it."""

import csv
import io
import math
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from pathlib import Path, PurePosixPath

from lpcompare.errors import InputError
from lpcompare.instance import Instance
from lpcompare.study.reference import Printed

_NAME_COLUMNS = ("file", "instance", "name")


@dataclass(frozen=True)
class _Row:
    parts: tuple[str, ...]
    optimum: Decimal | None
    lp: Decimal | None


class KnownOptima:
    """A CSV file with the columns ``file`` or ``instance``, ``optimum`` and optionally ``lp``."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._rows: dict[str, list[_Row]] = {}
        for row in _read(path):
            self._rows.setdefault(row.parts[-1], []).append(row)

    def find(self, instance: Instance, integral: bool) -> tuple[Printed | None, Printed | None]:
        """The instance's optimum and LP bound, as far as the table gives them."""
        row = self._by_file(instance) or self._by_name(instance)
        if row is None:
            return None, None
        return _printed(row.optimum, integral), _printed(row.lp, whole_is_exact=False)

    def _by_file(self, instance: Instance) -> _Row | None:
        """The row that spells out the longest end of the path of the instance's file."""
        matches = [
            row
            for source in instance.sources
            for path in (source.absolute(), source.absolute().with_suffix(""))
            for row in self._rows.get(path.name, ())
            if path.parts[-len(row.parts) :] == row.parts
        ]
        return max(matches, key=lambda row: len(row.parts), default=None)

    def _by_name(self, instance: Instance) -> _Row | None:
        parts = _parts(instance.name)
        rows = self._rows.get(parts[-1], ()) if parts else ()
        return next((row for row in rows if row.parts == parts), None)


def _printed(number: Decimal | None, whole_is_exact: bool) -> Printed | None:
    """Tables both round and truncate, so a figure is good to one unit in its last place."""
    if number is None:
        return None
    place = int(number.as_tuple().exponent)
    exact = whole_is_exact and place <= 0 and number == number.to_integral_value()
    return Printed(float(number), 0.0 if exact else 10.0**place)


def _parts(name: str) -> tuple[str, ...]:
    return tuple(part for part in PurePosixPath(name.replace("\\", "/")).parts if part != "..")


def _read(path: Path) -> list[_Row]:
    try:
        text = path.read_text(encoding="utf-8-sig")
        delimiter = max(",;\t", key=text.partition("\n")[0].count)
        header, *lines = list(csv.reader(io.StringIO(text), delimiter=delimiter)) or [[]]
    except (OSError, UnicodeError, csv.Error) as error:
        reason = getattr(error, "strerror", None) or "it is not UTF-8 text in CSV form"
        raise InputError(f"{path} cannot be read ({reason}); give a CSV of optima.") from error
    columns = [cell.strip().casefold() for cell in header]
    key = next((name for name in _NAME_COLUMNS if name in columns), None)
    if key is None or "optimum" not in columns:
        raise InputError(
            f"{path} lacks a column; its first line must name 'file' or 'instance', and 'optimum'."
        )
    rows: dict[tuple[str, ...], _Row] = {}
    for number, line in enumerate(lines, start=2):
        place = f"{path}, line {number}"
        if any(cell.strip() for cell in line[len(columns) :]):
            raise InputError(f"{place} has more cells than the header; remove commas in numbers.")
        cells = dict(zip(columns, map(str.strip, line), strict=False))
        if parts := _parts(cells.get(key, "")):
            row = _Row(parts, _number(cells.get("optimum"), place), _number(cells.get("lp"), place))
            if rows.setdefault(parts, row) != row:
                raise InputError(f"{place} gives {cells[key]!r} other values; keep one row.")
    return list(rows.values())


def _number(cell: str | None, place: str) -> Decimal | None:
    if not cell:
        return None
    try:
        number = Decimal(cell)
        if 0 <= float(number) < math.inf and abs(int(number.as_tuple().exponent)) < 300:
            return number
    except (InvalidOperation, ValueError):
        pass
    raise InputError(f"{place}: {cell!r} is not a cost; write it like 1234.5, or leave it blank.")
