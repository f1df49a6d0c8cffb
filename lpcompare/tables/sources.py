"""Gathering the tables of one instance from a folder, a workbook, flags and DataFrames."""

import os
import re
from collections.abc import Iterable, Mapping
from functools import cache, partial
from pathlib import Path
from typing import Any

from lpcompare.errors import InputError, nearest
from lpcompare.tables import decoding, delimited, layout, numbers, recognise
from lpcompare.tables.notes import some
from lpcompare.tables.options import TABLES, Options, flag
from lpcompare.tables.pairs import Pairs
from lpcompare.tables.shapes import read_pairs
from lpcompare.tables.sheet import Sheet, from_frame
from lpcompare.tables.table import NONE, Choice, Table, column_of, header_of, read_list
from lpcompare.tables.vocabulary import PARTS
from lpcompare.tables.workbooks import Workbook, is_workbook

_MEASURES = ("costs", "distances", "network")
_FACILITY = ("sites", "customers", "distances", "network")
_OWNERS = {"fixed_cost": "sites", "demand": "customers"}
_LONE = "lone"


class Sources:
    """The sheets by table, the choices that say how to read them, and the files behind them."""

    def __init__(self, source: Path | None, options: Options, recipes: tuple[Path, ...]) -> None:
        self.options = options
        self._recipes = recipes
        self.place = "The input" if source is None else str(source)
        self._contents: dict[Path, bytes] = {}
        self._books: dict[Path, Workbook] = {}
        flagged = {name: getattr(options, name) for name in TABLES}
        flagged = {name: value for name, value in flagged.items() if value is not None}
        self._source = source
        self._beside = [] if source is None else _other_files(source)
        given = _settled(self._found(source, flagged), flagged, self.place)
        given |= {name: self._located(value, name) for name, value in flagged.items()}
        self.sheets, self.code_page = self._loaded(given)
        if _LONE in self.sheets:
            lone = self.sheets.pop(_LONE)
            self.sheets[_kind_of(lone, self.sheets, options)] = lone
        is_facility = "arcs" not in self and any(name in self for name in ("sites", *_MEASURES))
        is_instead = is_facility and "demands" in self and "customers" not in self
        if is_instead and not _has_two_ends(self.sheets["demands"]):
            self.sheets["customers"] = self.sheets.pop("demands")  # demand.csv lists customers
        self._nearby = cache(partial(_mark_in, self.sheets))
        self._check_choices()

    def __contains__(self, name: str) -> bool:
        return name in self.sheets

    @property
    def files(self) -> tuple[Path, ...]:
        """Every file that was read."""
        return tuple(path.absolute() for path in (*self._contents, *self._recipes))

    def table(self, name: str) -> Table:
        """A table with a row for each thing."""
        return read_list(name, self.sheets[name], self._chosen(name), self._style(name))

    def pairs(self, name: str) -> Pairs:
        """A table with a value for pairs of things."""
        return read_pairs(
            self._kind(name), self.sheets[name], self._chosen(name), self._style(name)
        )

    def refuse(self, reason: str, *names: str) -> None:
        """An option that would do nothing is a misunderstanding."""
        for name in names:
            if (value := getattr(self.options, name)) is not None and value is not False:
                raise InputError(f"{flag(name)} has no effect {reason}; leave it out.")

    def unread(self, paths: Iterable[Path] | None = None) -> list[str]:
        """The source's sheets or files that are none of the tables."""
        places = {sheet.place for sheet in self.sheets.values()}
        if self._source in self._books:
            titles = self._books[self._source].names
            return [title for title in titles if f"{self._source}:{title}" not in places]
        if paths is None:
            paths = self._beside if self._source and self._source.is_dir() else ()
        read = {path.resolve() for path in self._contents}
        return [path.name for path in paths if path.resolve() not in read]

    def missing(self, what: str, remedy: str) -> InputError:
        """The error for a table that is needed, with the files that might be it."""
        unread = self.unread(self._beside)
        beside = f" ({some(unread, 6)} went unread)" if unread else ""
        return InputError(f"{self.place} has no {what}{beside}; {remedy}.")

    def _found(self, source: Path | None, flagged: Mapping[str, Any]) -> dict[str, Any]:
        """The tables that the source holds under their own names."""
        found: dict[str, Any] = {}
        if source is not None and source.is_dir():
            for name, paths in recognise.tables_in(source).items():
                if len(paths) > 1 and name not in flagged:
                    raise InputError(
                        f"{source} has both {paths[0].name} and {paths[1].name}; choose one with "
                        f"--{name} FILE."
                    )
                found[name] = paths[0], None
        elif source is not None:
            book = self._book(source)
            for title in book.names if book else ():
                if table := recognise.table_named(title):
                    found[table] = source, None
            is_flagged = any(_is_in(value, source) for value in flagged.values())
            if not found and not is_flagged:
                found[recognise.table_of(source) or _LONE] = source, None
        return found

    def _located(self, value: Any, name: str) -> Any:
        """A path and a sheet's name, or a DataFrame."""
        if not isinstance(value, str | os.PathLike):
            return value
        path, sheet = recognise.split_sheet(value)
        if path.is_dir():
            raise InputError(f"--{name} is the folder {path}; give a file.")
        if not path.exists():
            hint = nearest(path.name, os.listdir(path.parent)) if path.parent.is_dir() else ""
            raise InputError(f"{path} does not exist{hint}; check the path given for {name}.")
        return path, sheet

    def _book(self, path: Path) -> Workbook | None:
        if path not in self._contents:
            self._contents[path] = decoding.read_bytes(path)
            if is_workbook(self._contents[path]):
                self._books[path] = Workbook(path, self._contents[path])
        return self._books.get(path)

    def _loaded(self, given: dict[str, Any]) -> tuple[dict[str, Sheet], str | None]:
        paths = [value[0] for value in given.values() if _is_file(value)]
        contents = {path: self._contents[path] for path in paths if not self._book(path)}
        texts, code_page = decoding.decode(contents, self.options.encoding)
        parsed = {
            path: delimited.parse(text, str(path), self.options.separator)
            for path, text in texts.items()
        }
        sheets = {}
        for name, value in given.items():
            if not _is_file(value):
                sheet = from_frame(value, name)
            elif book := self._book(value[0]):
                table = None if name == _LONE else name
                sheet = book.sheet(value[1]) if value[1] else book.sheet_for(table)
            else:
                sheet = parsed[value[0]]
            if len(sheet.cells) <= sheet.has_header:
                raise InputError(f"{sheet.place} is empty; fill it in, or save it again.")
            sheets[name] = sheet
        self._contents = dict.fromkeys(paths, b"")
        return sheets, code_page

    def _kind(self, name: str) -> str:
        return "flow costs" if name == "costs" and "arcs" in self else name

    def _style(self, name: str) -> numbers.Style:
        separator = self.sheets[name].separator
        mark = {"point": ".", "comma": ","}.get(self.options.decimal or "")
        return numbers.Style(mark, separator, partial(self._nearby, separator))

    def _takers(self, key: str) -> tuple[str, ...]:
        """The tables that a choice of column may be meant for."""
        table, _, part = key.rpartition(".")
        takers = tuple(name for name in self.sheets if part in PARTS[self._kind(name)])
        if table:
            return tuple(name for name in takers if name == table)
        return (_OWNERS[part],) if _OWNERS.get(part) in takers else takers

    def _chosen(self, name: str) -> dict[str, Choice]:
        columns = sorted((self.options.columns or {}).items(), key=lambda item: "." in item[0])
        return {
            key.rpartition(".")[2]: Choice(column, self._takers(key) == (name,))
            for key, column in columns
            if name in self._takers(key)
        }

    def _check_choices(self) -> None:
        for key, column in (self.options.columns or {}).items():
            takers = self._takers(key)
            if not takers and self.sheets:
                known = [f"{name}.{p}" for name in self.sheets for p in PARTS[self._kind(name)]]
                parts = dict.fromkeys(item.partition(".")[2] for item in known)
                raise InputError(
                    f"--column names {key!r}, which is no part of these tables"
                    f"{nearest(key, known if '.' in key else parts)}; choose from "
                    f"{', '.join(parts)}."
                )
            is_sought = len(takers) > 1 and str(column).lower() != NONE
            if is_sought and not any(self._has_column(name, column) for name in takers):
                raise InputError(
                    f"--column {key}={column} names a column that neither {' nor '.join(takers)} "
                    "has; check its title."
                )

    def _has_column(self, name: str, column: str | int) -> bool:
        sheet = self.sheets[name]
        header = header_of(self._kind(name), sheet, self._chosen(name))
        return column_of(column, [] if header is None else sheet.texts(header), sheet) is not None


def _is_file(value: Any) -> bool:
    return isinstance(value, tuple) and len(value) == 2 and isinstance(value[0], Path)


def _is_in(value: Any, source: Path) -> bool:
    is_path = isinstance(value, str | os.PathLike)
    return is_path and recognise.split_sheet(value)[0].resolve() == source.resolve()


def _other_files(source: Path) -> list[Path]:
    suffixes = (*recognise.TEXT_SUFFIXES, *recognise.WORKBOOK_SUFFIXES)
    folder = source if source.is_dir() else source.parent
    return sorted(path for path in folder.glob("[!.~]*") if recognise.suffix(path) in suffixes)


def _settled(found: dict[str, Any], flagged: Mapping[str, Any], place: str) -> dict[str, Any]:
    """Of tables that exclude each other, keep the one that a flag names."""
    is_design = "arcs" in flagged or ("arcs" in found and not set(flagged) & set(_FACILITY))
    if is_design:
        rivals = [name for name in _FACILITY if name in (flagged if "arcs" in flagged else found)]
        if rivals:
            raise InputError(
                f"{place} has both arcs, for network design, and {rivals[0]}, for facility "
                "location; name the tables of one problem with flags, or keep them apart."
            )
        return {name: value for name, value in found.items() if name not in _FACILITY}
    measures = [name for name in _MEASURES if name in flagged]
    measures = measures or [name for name in _MEASURES if name in found]
    if len(measures) > 1:
        raise InputError(
            f"{place} has both {measures[0]} and {measures[1]}, and either could give the costs; "
            f"name just one, with --{measures[0]} FILE or --{measures[1]} FILE."
        )
    dropped = {"arcs", *_MEASURES} - set(measures)
    if "customers" in flagged:
        dropped.add("demands")
    return {name: value for name, value in found.items() if name not in dropped}


def _has_two_ends(demands: Sheet) -> bool:
    """Whether its titles name an origin and a destination, as no list of customers does."""
    header = header_of("demands", demands, {})
    titles = [] if header is None else demands.texts(header)
    ends = (PARTS["demands"][end] for end in ("origin", "destination"))
    return all(0 in [end.rank(title) for title in titles] for end in ends)


def _kind_of(sheet: Sheet, others: Mapping[str, Sheet], options: Options) -> str:
    """Which table a file of an unknown name is, going by its titles and the user's columns."""
    asked = {key.rpartition(".")[2] for key in options.columns or {}}
    tells = {
        "arcs": ("from", "to", "fixed_cost", "unit_cost"),
        "costs": ("site", "customer", "cost"),
        "distances": ("distance",),
        "nodes": ("lat", "lon"),
        "customers": ("x", "y"),
    }
    for name, parts in tells.items():
        header = header_of(name, sheet, {})
        titles = [] if header is None else sheet.texts(header)
        ranks = [[PARTS[name][part].rank(title) for title in titles] for part in parts]
        best = [min((r for r in found if r is not None), default=9) for found in ranks]
        most = 0 if name == "distances" else 1
        if all(rank <= most or part in asked for part, rank in zip(parts, best, strict=True)):
            name = "nodes" if name == "customers" else name
            is_track = name == "distances" and "nodes" in others
            if name not in others and not is_track and not set(others) & set(_MEASURES):
                return name
    raise InputError(
        f"Neither the name nor the header of {sheet.place} says which table it is; give it after "
        "a flag, such as --costs, --distances or --network."
    )


def _mark_in(sheets: Mapping[str, Sheet], separator: str | None) -> str | None:
    """The decimal mark of the files saved alike. Coordinates are often pasted in from elsewhere."""
    marks = {
        numbers.mark_shown(cell)
        for sheet in sheets.values()
        if sheet.separator == separator
        for cell in sheet.cells[: 5 * layout.TOP_ROWS, :50].flat
        if isinstance(cell, str) and (separator == "," or not re.search(r"\.\d{4}", cell))
    } - {None}
    return marks.pop() if len(marks) == 1 else None
