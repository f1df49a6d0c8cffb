"""An instance as the folder of CSV files that `read` takes back."""

import csv
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TypeAlias

import numpy as np

from lpcompare import files
from lpcompare.arrays import CLOSED, FREE, OPENED, Floats
from lpcompare.design.instance import NetworkDesign
from lpcompare.errors import InputError
from lpcompare.facility.instance import FacilityLocation
from lpcompare.fields import Id
from lpcompare.instance import Instance
from lpcompare.numerals import spelt
from lpcompare.tables import recognise
from lpcompare.text import csv_text

Rows: TypeAlias = Iterable[Sequence[str]]
Columns: TypeAlias = dict[str, Sequence[str]]

_STATUS = {OPENED: "open", CLOSED: "closed", FREE: ""}


def write_tables(instance: Instance, folder: Path) -> list[Path]:
    """Write every table, or none."""
    assert isinstance(instance, FacilityLocation | NetworkDesign)
    tables = _design(instance) if isinstance(instance, NetworkDesign) else _facility(instance)
    paths = [folder / f"{name}.csv" for name in tables]
    _check_folder(folder, paths)
    with ExitStack() as stack:
        for path, rows in zip(paths, tables.values(), strict=True):
            scratch = stack.enter_context(files.replacing(path, instance.sources))
            with scratch.open("w", encoding="utf-8-sig", newline="") as stream:  # a mark for Excel
                csv.writer(stream).writerows(rows)
    return paths


def _check_folder(folder: Path, paths: list[Path]) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file; name a folder for the tables, or another format.")
    present = [path for found in recognise.tables_in(folder).values() for path in found]
    for path in (*present, folder / recognise.RECIPE_NAME):
        if path.exists() and path not in paths:
            raise InputError(f"{path} would be read with the new tables; choose another folder.")


def _facility(instance: FacilityLocation) -> dict[str, Rows]:
    sites, customers = _texts(instance.site_ids, "site"), _texts(instance.customer_ids, "customer")
    return {
        "sites": _rows(
            {"id": sites, "fixed_cost": spelt(instance.fixed_cost)}
            | _coordinates(instance, instance.site_coordinates)
            | _status(instance)
        ),
        "customers": _rows(
            {"id": customers} | _coordinates(instance, instance.customer_coordinates)
        ),
        "costs": _costs({"site": sites, "customer": customers}, instance.cost),
    }


def _design(instance: NetworkDesign) -> dict[str, Rows]:
    nodes = _texts(instance.node_ids, "node")
    arcs = {
        "id": _texts(instance.arc_ids, "arc"),
        "from": [nodes[node] for node in instance.tail],
        "to": [nodes[node] for node in instance.head],
        "fixed_cost": spelt(instance.fixed_cost),
    }
    demands = {
        "id": _texts(instance.commodity_ids, "commodity"),
        "origin": [nodes[node] for node in instance.origin],
        "destination": [nodes[node] for node in instance.destination],
    }
    whole: dict[str, Rows] = {}
    if instance.unit_cost is not None and instance.amount is not None and instance.amount.all():
        arcs["unit_cost"], demands["amount"] = spelt(instance.unit_cost), spelt(instance.amount)
    else:  # in a table, a demand of amount 0 needs no route
        whole["costs"] = _costs({"commodity": demands["id"], "arc": arcs["id"]}, instance.cost)
    return {
        "nodes": _rows({"id": nodes} | _coordinates(instance, instance.node_coordinates)),
        "arcs": _rows(arcs | _status(instance)),
        "demands": _rows(demands),
        **whole,
    }


def _costs(sides: Columns, cost: Floats) -> Iterator[Sequence[str]]:
    """A row for each pair. ``sides`` holds the ids of the matrix's rows, then of its columns."""
    rows, columns = sides.values()
    yield *sides, "cost"
    for name, row in zip(rows, cost, strict=True):
        yield from ((name, *pair) for pair in zip(columns, spelt(row), strict=True))


def _rows(columns: Mapping[str, Sequence[str]]) -> Rows:
    return [list(columns), *zip(*columns.values(), strict=True)]


def _texts(ids: Sequence[Id], noun: str) -> list[str]:
    """Ids as cells. A table's ids are text, without the spaces around it."""
    texts = [str(name).strip() for name in ids]
    text, uses = Counter(texts).most_common(1)[0]
    if uses > 1 or "" in texts:
        fault = f"Two {noun} ids both read {text!r}" if uses > 1 else f"One {noun} id is blank"
        raise InputError(f"{fault} in a table; give each its own text.")
    return [csv_text(text) for text in texts]


def _coordinates(instance: Instance, points: Floats | None) -> Columns:
    if points is None:
        return {}
    names = ("lon", "lat") if instance.geographic else ("x", "y")
    return {
        name: [text if text != "nan" else "" for text in spelt(axis)]
        for name, axis in zip(names, points.T, strict=True)
    }


def _status(instance: Instance) -> Columns:
    state = instance.node()
    return {"status": [_STATUS[value] for value in state.tolist()]} if np.any(state) else {}
