"""``lpcompare study``."""

from pathlib import Path
from typing import Annotated

import typer

import lpcompare
from lpcompare.cli.comparisons import DEFAULT_OUT, Jobs, Out, finish, live_progress
from lpcompare.errors import InputError


def study(
    name: Annotated[
        str | None,
        typer.Argument(
            metavar="[NAME_OR_FILE]",
            help="A TOML file, or a bundled study: paper, paper-table1 or paper-table2.",
        ),
    ] = None,
    out: Out = DEFAULT_OUT,
    quick: Annotated[bool, typer.Option("--quick", help="Run the study's small version.")] = False,
    network: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Your own rail network for the paper's first table."),
    ] = None,
    jobs: Jobs = 1,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Make the runs on this Dask cluster.")
    ] = None,
    retry: Annotated[
        bool, typer.Option("--retry", help="Make again the runs that ended without an answer.")
    ] = False,
    fresh: Annotated[bool, typer.Option("--fresh", help="Make every run again.")] = False,
    rebuild: Annotated[
        bool, typer.Option("--rebuild", help="Solve nothing: write the report from the store.")
    ] = False,
) -> None:
    """Run or resume a study, and write its report.

    Each run is stored as it ends, so the same command takes up where it stopped and redoes only
    what changed. Exits with 1 if a check fails.
    """
    if name is None and not rebuild:
        raise InputError("No study is named; give a TOML file or 'paper', or use --rebuild.")
    if rebuild and (retry or fresh):
        raise InputError("--rebuild solves nothing; drop it, or drop --retry and --fresh.")
    with live_progress() as progress:
        comparison = lpcompare.run_study(
            None if rebuild else name,
            out,
            quick=quick,
            network=network,
            jobs=jobs,
            scheduler=scheduler,
            retry=retry,
            fresh=fresh,
            progress=progress,
        )
    finish(comparison, out)
