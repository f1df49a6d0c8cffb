"""``lpcompare verify``."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

import lpcompare
from lpcompare.checks.proof_reading import is_proof
from lpcompare.cli.console import CHECK_FAILED, err, out
from lpcompare.cli.inputs import with_table_options
from lpcompare.errors import InputError
from lpcompare.text import count, printable

_QUIET_SECONDS, _REDRAW_SECONDS, _LOG_SECONDS = 0.5, 0.1, 5.0


@with_table_options
def verify(
    paths: Annotated[
        list[Path],
        typer.Argument(
            metavar="INSTANCE PROOF",
            help="The instance as it was given to `solve`, and the file from `solve --proof`.",
        ),
    ],
    *,
    at_node: Annotated[
        bool,
        typer.Option(
            "--at-node", help="Accept a proof from a solve with some facilities opened or closed."
        ),
    ] = False,
    tables: dict[str, Any],
) -> None:
    """Check a proof of optimality exactly, with no solver. Exits with 1 if it does not hold."""
    *source, proof = paths
    if len(source) > 1 or not (source or tables):
        raise InputError(
            f"verify got {count(len(paths), 'path')}; give the instance and then the proof."
        )
    if source and is_proof(source[0]):
        raise InputError(f"{source[0]} is a proof; give the instance and then the proof.")
    instance = lpcompare.read(*source, **tables)
    err.print(printable(f"Checking {proof} against {instance.name}: {instance.describe()}"))
    with _progress_line() as progress:
        verdict = lpcompare.verify(instance, proof, at_node=at_node, progress=progress)
    out.print(printable(verdict))
    if not verdict.ok:
        raise typer.Exit(CHECK_FAILED)


@contextmanager
def _progress_line() -> Iterator[Callable[[int, float], None]]:
    """On a terminal, one line that is redrawn; in a log, a new line every few seconds."""
    redrawn = err.is_terminal
    due = time.monotonic() + _QUIET_SECONDS

    def show(nodes: int, share: float) -> None:
        nonlocal due
        if (now := time.monotonic()) >= due:
            due = now + (_REDRAW_SECONDS if redrawn else _LOG_SECONDS)
            line = f"{share:.0%}  {count(nodes, 'node')} checked"
            err.file.write(f"\r\x1b[K{line}" if redrawn else f"{line}\n")
            err.file.flush()

    try:
        yield show
    finally:
        if redrawn:
            err.file.write("\r\x1b[K")
