"""``lpcompare solve``."""

import json as json_module
from pathlib import Path
from typing import Annotated, Any

import typer

import lpcompare
from lpcompare import files, methods
from lpcompare.cli.console import INTERRUPTED, err, out, progress_line
from lpcompare.cli.inputs import with_table_options
from lpcompare.errors import InputError
from lpcompare.instance import Instance
from lpcompare.search.result import Progress, Result, Status, relative_gap
from lpcompare.text import count, number, printable

_LISTED = 40
_QUIET_SECONDS = 0.5


@with_table_options
def solve(
    path: Annotated[
        Path | None,
        typer.Argument(metavar="INSTANCE", help="A benchmark file, folder of tables or workbook."),
    ] = None,
    *,
    method: Annotated[
        str,
        typer.Option(
            help=f"One of {', '.join(methods.solver_names())}. "
            "A bound's name runs the paper's search with that bound."
        ),
    ] = "auto",
    bound: Annotated[
        str | None,
        typer.Option(metavar="FILE.py:NAME", help="Run the paper's search with your own bound."),
    ] = None,
    time_limit: Annotated[float | None, typer.Option(help="Seconds; none by default.")] = None,
    node_limit: Annotated[int | None, typer.Option(help="Nodes; none by default.")] = None,
    threads: Annotated[int, typer.Option(help="One thread is deterministic.")] = 1,
    proof: Annotated[Path | None, typer.Option(help="Write a proof for `verify`.")] = None,
    folder: Annotated[
        Path | None, typer.Option("--out", help="Write the solution's tables and page here.")
    ] = None,
    json: Annotated[bool, typer.Option("--json", help="Print the result as JSON.")] = False,
    tables: dict[str, Any],
) -> None:
    """Solve one instance to optimality. Ctrl-C returns the best solution and a valid bound."""
    instance = lpcompare.read(path, **tables)
    if folder is not None:
        files.make_folder(folder)
    with progress_line(_describe) as progress:
        result = lpcompare.solve(
            instance,
            _chosen(method, bound),
            time_limit=time_limit,
            node_limit=node_limit,
            threads=threads,
            proof=proof,
            progress=progress,
        )
    if json:
        print(json_module.dumps(result.to_dict(), indent=2))
    else:
        _show(instance, result)
    if proof is not None:
        ended = result.status in (Status.OPTIMAL, Status.INFEASIBLE)
        err.print(printable(f"Wrote {proof}") if ended else "No proof: the search did not end.")
    if folder is not None and result.status is Status.INFEASIBLE:
        err.print(
            printable(f"There is no solution, so nothing in {folder} was written or changed.")
        )
    elif folder is not None:
        from lpcompare.report.solution import write_solution

        for written in write_solution(instance, result, folder):
            err.print(printable(f"Wrote {written}"))
    if result.status is Status.INTERRUPTED:
        raise typer.Exit(INTERRUPTED)


def _chosen(method: str, bound: str | None) -> Any:
    if bound is None:
        return method
    if method != "auto":
        raise InputError("--method and --bound both choose the method; give one of them.")
    from lpcompare.plugins import load_bound

    return load_bound(bound)


def _show(instance: Instance, result: Result) -> None:
    out.print(printable(f"{instance.name}: {instance.describe()}"))
    out.print(printable(result))
    if result.open:
        known = instance.setting.site_names if instance.setting else {}
        names = ", ".join(
            f"{facility} ({known[facility]})" if known.get(facility) else str(facility)
            for facility in result.open[:_LISTED]
        )
        more = ", … (--json and --out give all)" if len(result.open) > _LISTED else ""
        opened = count(len(result.open), instance.facility_noun)
        out.print(printable(f"{opened} open: {names}{more}"))


def _describe(now: Progress) -> str:
    if now.seconds < _QUIET_SECONDS:  # this clock stands still while kernels compile
        return ""
    return (
        f"{now.seconds:.1f} s  {count(now.nodes, 'node')}  best {number(now.objective)}  "
        f"bound {now.bound:,.8g}  gap {relative_gap(now.objective, now.bound):.3%}"
    )
