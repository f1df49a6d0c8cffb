"""Beyond the paper's Table 2: larger complete networks, until each method fails."""

import math
from collections.abc import Sequence
from functools import partial

from matplotlib.axes import Axes

from lpcompare.experiments.table2 import ascent_wins
from lpcompare.report import drawing
from lpcompare.report.outcomes import Outcome, by, grouped, mean_seconds, outcomes_of, solves
from lpcompare.report.section import Chart, Finding, Section
from lpcompare.report.summaries import SHIFT_NOTE
from lpcompare.report.table import ABSENT, Cell, Table, seconds, whole, words
from lpcompare.study.comparison import Comparison
from lpcompare.study.record import Run, RunStatus

_INTRODUCTION = (
    "The paper stopped at five nodes for lack of time. Here the same kind of network grows, and a "
    "method that solves no network of one size is not tried on larger ones."
)


def section(comparison: Comparison) -> Section:
    """How far each method comes."""
    tried = [o for o in solves(outcomes_of(comparison)) if o.run.status is not RunStatus.SKIPPED]
    title = "Larger networks"
    if not tried:
        return Section("growth", title)
    found = [
        ascent_wins("Dual ascent stays the best of the three as the network grows.", tried),
        Finding("Reach", " ".join(_reach(*item) for item in by("method", tried).items())),
    ]
    note = (
        "Each marker is a run; a hollow one did not finish. A line joins the shifted geometric "
        "means of the sizes that a method solved in full."
    )
    chart = Chart("paper-growth-times", "Time against nodes", note, partial(_draw, tried))
    charts = [chart] if any(outcome.good for outcome in tried) else []
    return Section("growth", title, _INTRODUCTION, found, charts, [_table(tried)])


def nodes(run: Run) -> int:
    """A complete network of n nodes has n(n − 1) arcs."""
    return math.isqrt(run.facilities) + 1


def _reach(method: str, outcomes: Sequence[Outcome]) -> str:
    sizes = grouped(outcomes, nodes)
    missed = sorted(size for size, own in sizes.items() if not all(item.good for item in own))
    lost = [size for size in missed if not any(item.good for item in sizes[size])]
    cleared = [size for size in sizes if not missed or size < missed[0]]
    start = f"all up to {max(cleared)} nodes" if cleared else f"not all of {min(sizes)} nodes"
    if lost:
        return f"{words(method).text} solved {start} and none of {lost[0]}."
    return f"{words(method).text} solved {start}; no size tried defeated it in full."


def _table(outcomes: Sequence[Outcome]) -> Table:
    methods = list(by("method", outcomes))
    rows = [
        [whole(size), *(_cell(by("method", own).get(method, [])) for method in methods)]
        for size, own in sorted(grouped(outcomes, nodes).items())
    ]
    limit = max(outcome.run.time_limit or 0 for outcome in outcomes)
    note = (
        f"{SHIFT_NOTE}. Where a method did not solve every network"
        + f" within {limit:g} s" * (limit > 0)
        + ", the cell says how many it solved. A dash marks a size that was not tried."
    )
    columns = ["Nodes", *(words(method).text for method in methods)]
    return Table("paper-growth", "Seconds as the network grows", note, columns, rows)


def _cell(outcomes: Sequence[Outcome]) -> Cell:
    solved = sum(outcome.good for outcome in outcomes)
    if solved < len(outcomes):
        return Cell(f"{solved} of {len(outcomes)} solved", len(outcomes) - solved, unfinished=True)
    return seconds(mean_seconds(outcomes)) if outcomes else Cell(ABSENT)


def _draw(outcomes: Sequence[Outcome], axes: Axes) -> None:
    methods = by("method", outcomes)
    for method, style in drawing.styles(methods).items():
        own = methods[method]
        drawing.plot_times(axes, [nodes(item.run) for item in own], own, style | {"markersize": 4})
        sizes = grouped(own, nodes)
        cleared = sorted(size for size in sizes if all(item.good for item in sizes[size]))
        means = [mean_seconds(sizes[size]) for size in cleared]
        axes.plot(cleared, means, **(style | {"marker": None, "label": None}))
    axes.set_xlabel("Nodes of the network")
    axes.locator_params(axis="x", integer=True)
    drawing.log_scale(axes.yaxis, "Time (s)")
    drawing.legend(axes)
