"""Telling tables from benchmark files by their names, without reading them."""

import os
import re
from pathlib import Path

from lpcompare.files import PathLike
from lpcompare.tables.options import TABLES

RECIPE_NAME = "instance.toml"
"""A recipe of this name applies to the folder that holds it."""

TEXT_SUFFIXES = (".csv", ".tsv", ".tab")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")

_TABLE_NAMES = {
    **{name: name for name in TABLES},
    **{name.removesuffix("s"): name for name in TABLES},
    "facilities": "sites",
    "warehouses": "sites",
    "depots": "sites",
    "plants": "sites",
    "candidates": "sites",
    "clients": "customers",
    "stations": "nodes",
    "costmatrix": "costs",
    "distancematrix": "distances",
    "sections": "network",
    "tracks": "network",
    "commodities": "demands",
    "odmatrix": "demands",
}


def is_tables(path: PathLike) -> bool:
    """Whether this is a folder of tables, a workbook, a recipe or a lone CSV file."""
    path = Path(path)
    if path.is_dir():
        return (path / RECIPE_NAME).is_file() or bool(tables_in(path))
    return suffix(path) in (*TEXT_SUFFIXES, *WORKBOOK_SUFFIXES, ".toml")


def suffix(path: Path) -> str:
    """The file's extension in lower case, looking through ``.gz``."""
    return Path(path.name.lower().removesuffix(".gz")).suffix


def split_sheet(table: PathLike) -> tuple[Path, str | None]:
    """The file and the sheet of ``BOOK.xlsx:SHEET``."""
    text = os.path.expanduser(table)
    book, _, sheet = text.rpartition(":")
    if not os.path.exists(text) and suffix(Path(book)) in WORKBOOK_SUFFIXES:
        return Path(book), sheet
    return Path(text), None


def table_named(name: str) -> str | None:
    """The table that a sheet or a file of this name holds."""
    bare = re.sub(r"^.* - | ?\(\d+\)$", "", name.lower())  # as downloads are named
    return _TABLE_NAMES.get(re.sub(r"[\s_-]", "", bare))


def table_of(path: Path) -> str | None:
    """The table that this file holds, going by its name."""
    return table_named(Path(path.name.lower().removesuffix(".gz")).stem)


def tables_in(folder: Path) -> dict[str, list[Path]]:
    """The files of a folder that are named after a table. Excel saves UTF-16 as ``.txt``."""
    found: dict[str, list[Path]] = {}
    try:
        paths = sorted(folder.iterdir())
    except OSError:
        return found
    for path in paths:
        table = table_of(path)
        if table and suffix(path) in (*TEXT_SUFFIXES, *WORKBOOK_SUFFIXES, ".txt"):
            found.setdefault(table, []).append(path)
    is_one_text = [suffix(path) for paths in found.values() for path in paths] == [".txt"]
    return {} if is_one_text else found  # a lone network.txt is a benchmark file
