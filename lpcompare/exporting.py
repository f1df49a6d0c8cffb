"""Writing an instance as tables, as a benchmark file, or as a model for any solver.

What is written has the instance's optimum, or is refused. What a format loses is warned of.
"""

import gzip
import io
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from lpcompare import files
from lpcompare.design import formats as design
from lpcompare.errors import InputError, InputWarning, nearest
from lpcompare.facility import formats as facility
from lpcompare.fields import Id
from lpcompare.instance import Instance, check_instance
from lpcompare.tables import recognise

_BENCHMARKS: dict[str, dict[str, Callable[[Any, TextIO], None]]] = {
    "facility": {"orlib": facility.write_orlib, "ufllib": facility.write_ufllib},
    "design": {"dow": design.write_dow},
}
"""Each problem's writers; the first is its default."""
_MODELS = ("mps", "lp")

FORMATS = ("tables", *_BENCHMARKS["facility"], *_BENCHMARKS["design"], *_MODELS)


def export(
    instance: Instance, path: files.PathLike, format: str | None = None, *, model: str | None = None
) -> list[Path]:
    """Write an instance, and return the files written.

    ``format`` is ``tables`` (a folder of CSV files), ``orlib``, ``ufllib``, ``dow``, ``mps`` or
    ``lp``. By default the name tells: ``.mps`` and ``.lp`` are models, a name without an extension
    is a folder of tables, and any other is a benchmark file, compressed if it ends in ``.gz``.
    ``model`` is the formulation in an MPS or LP file: ``strong``, the default, or ``weak``.
    """
    check_instance(instance)
    path = Path(path).expanduser()
    format = _format(instance, path, format)
    if format in _MODELS:
        from lpcompare.reference.highs import write_model

        write_model(instance, path, model or "strong")
        _warn_of_ids(instance, format)
        return [path]
    if model is not None:
        raise InputError("Only MPS and LP files hold a formulation; drop the choice of model.")
    if format == "tables":
        from lpcompare.tabulating import write_tables

        return write_tables(instance, path)
    _write_benchmark(instance, path, format)
    return [path]


def _format(instance: Instance, path: Path, given: str | None) -> str:
    """The format to write, if the path suits it: `read` must find its way back."""
    own, ending = _BENCHMARKS[instance.problem], recognise.suffix(path)[1:]
    if ending in _MODELS:
        implied = ending
    elif path.is_dir() or not path.suffix:
        implied = "tables"
    else:
        implied = "dow" if ending == "dow" else next(iter(own))
    format = implied if given is None else str(given).lower()
    if format not in FORMATS:
        raise InputError(
            f"Unknown format {given!r}{nearest(given, FORMATS)}; choose from {', '.join(FORMATS)}."
        )
    if format not in ("tables", *own, *_MODELS):
        raise InputError(
            f"The format {format} is for the other problem; write this instance as "
            f"{', '.join(own)}, tables, mps or lp."
        )
    if format in _MODELS and path.suffix.lower() != f".{format}":
        raise InputError(f"{path} does not end in .{format}, as solvers expect; rename it.")
    if ending in _MODELS and format != ending:
        raise InputError(f"{path} is named like a model, not the format {format}; rename it.")
    if not path.is_dir() and recognise.is_tables(path):
        raise InputError(
            f"{path} is named like one table, and an instance is several; name a folder for "
            "tables, or a .txt or .dow file."
        )
    return format


def _write_benchmark(instance: Instance, path: Path, format: str) -> None:
    if instance.must_open or instance.must_close:
        raise InputError(
            f"The format {format} cannot say that {instance.facility_noun}s must be open or "
            "closed; write this instance as tables, mps or lp."
        )
    with files.replacing(path, instance.sources) as scratch, scratch.open("wb") as raw:
        binary: Any = raw
        if path.suffix.lower() == ".gz":
            binary = gzip.GzipFile("", "wb", compresslevel=6, fileobj=raw, mtime=0)
        with io.TextIOWrapper(binary, "utf-8", newline="\n") as stream:
            _BENCHMARKS[instance.problem][format](instance, stream)
    _warn_of_ids(instance, format)
    if np.isinf(instance.cost).any():
        _warn("Forbidden pairs are written as inf, which other programs may not read.")


def _warn_of_ids(instance: Instance, format: str) -> None:
    """Ids that are positions from 0 come back as they were. Nodes count from 1 in a file."""
    for name, ids in instance.arguments().items():
        firsts = (0, 1) if name == "node_ids" else (0,)
        if name.endswith("_ids") and not any(_counts_from(first, ids) for first in firsts):
            _warn(f"The format {format} keeps the order but not the ids; tables keep both.")
            return


def _counts_from(first: int, ids: Iterable[Id]) -> bool:
    return all(str(name) == str(number) for number, name in enumerate(ids, first))


def _warn(sentence: str) -> None:
    warnings.warn(sentence, InputWarning, stacklevel=1)
