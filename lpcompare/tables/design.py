"""Network design from tables."""

from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from lpcompare import fields
from lpcompare.arrays import Floats, Ints, Mask
from lpcompare.design.instance import NetworkDesign
from lpcompare.errors import InputError
from lpcompare.tables import blanks
from lpcompare.tables.ids import Roster, first_repeat
from lpcompare.tables.notes import warn
from lpcompare.tables.pairs import Pairs
from lpcompare.tables.places import Places, forced, read_ends, read_places
from lpcompare.tables.setting import Setting
from lpcompare.tables.sources import Sources
from lpcompare.tables.table import NONE, Table
from lpcompare.text import count, number

About: TypeAlias = Callable[[int], str]

_FILL = "fill it in, with 0 if it costs nothing"


class _Commodities(NamedTuple):
    ids: list[str]
    origin: Ints
    destination: Ints
    amount: Floats
    summary: str


def read_design(sources: Sources, name: str) -> tuple[NetworkDesign, str]:
    """The instance, and how it was understood."""
    options = sources.options
    sources.refuse("on network design", "max_distance")
    sources.refuse("on arcs, which are one-way already", "one_way")
    if "demands" not in sources:
        raise sources.missing("demands table beside its arcs", "give --demands FILE")
    table = sources.table("arcs")
    if not table.titles and len(spare := table.spare()) == 4 and not table.columns:
        table.columns |= zip(("from", "to", "fixed_cost", "unit_cost"), spare, strict=True)
    table.infer("from", "to")
    listed = read_places(sources, "nodes", "node") if "nodes" in sources else None
    nodes, tail, head = read_ends(table, listed)
    commodities = _commodities(sources, nodes.roster)

    def about(row: int) -> str:
        return f"the arc from {nodes.about(tail[row])} to {nodes.about(head[row])}"

    fixed_cost, charged = _fixed_costs(table, options.fixed_cost, about)
    rows = np.arange(len(table))
    starts, ends = tail, head
    if options.two_way:
        rows = np.repeat(rows, 2)
        starts, ends = np.column_stack([tail, head]).ravel(), np.column_stack([head, tail]).ravel()
        charged += ", two for each row, each with its own fixed cost"
    fields.check_size(len(commodities.ids), len(rows), f"The demands and arcs of {sources.place}")
    arc_ids = _arc_ids(table, nodes, starts, ends, bool(options.two_way))
    flow, priced = _flow_costs(sources, table, rows, arc_ids, commodities, about)
    opened, closed = forced(table) or (rows < 0, rows < 0)
    located = nodes.coordinates(needed=False)
    instance = NetworkDesign(
        starts,
        ends,
        fixed_cost[rows],
        commodities.origin,
        commodities.destination,
        **flow,
        node_ids=nodes.roster.ids,
        arc_ids=arc_ids,
        commodity_ids=commodities.ids,
        must_open=[arc_ids[at] for at in np.flatnonzero(opened[rows])],
        must_close=[arc_ids[at] for at in np.flatnonzero(closed[rows])],
        name=name,
        node_coordinates=located and located.points,
        geographic=bool(located and located.geographic),
        sources=sources.files,
        setting=Setting(node_names=nodes.names),
    )
    return instance, (
        f"{count(len(rows), 'directed arc')} from {table.summary()}{charged}; "
        f"{count(len(commodities.ids), 'demand')} from {commodities.summary}; {priced}"
    )


def _fixed_costs(table: Table, given: float | None, about: About) -> tuple[Floats, str]:
    if given is not None:
        return np.full(len(table), given), f", each at a fixed cost of {number(given)}"
    if "fixed_cost" not in table:
        raise table.lacks("fixed_cost", ", or --fixed-cost COST for all")
    return table.amounts("fixed_cost", about, remedy=_FILL), ""


def _flow_costs(
    sources: Sources,
    table: Table,
    rows: Ints,
    arc_ids: list[str],
    commodities: _Commodities,
    about: About,
) -> tuple[dict[str, Any], str]:
    """The constructor's arguments for the cost of flow, and what they are in words."""
    if "costs" in sources:
        sources.refuse("on whole costs", "rate")
        pairs = sources.pairs("costs")
        flows = Roster(commodities.ids, "commodity", sources.sheets["demands"].place)
        arcs = Roster(arc_ids, "arc", table.body.place)
        is_turned = not pairs.table and pairs.first_role == "arc"
        first = (arcs if is_turned else flows).find(pairs.first)
        second = (flows if is_turned else arcs).find(pairs.second)
        pairs.check_repeats(first, second)
        cost = np.full((len(flows), len(arcs)), np.inf)
        (cost.T if is_turned else cost)[pairs.spread(first, second)] = blanks.filled(
            pairs, sources.options.blank
        )
        return {"cost": cost}, f"whole costs from {pairs.summary('arc' if is_turned else 'demand')}"
    rate = 1.0 if sources.options.rate is None else sources.options.rate
    if "unit_cost" in table.declined:
        return {"unit_cost": np.zeros(len(rows)), "amount": commodities.amount}, "flow is free"
    table.infer("unit_cost")
    if "unit_cost" not in table:
        raise table.lacks("unit_cost", f", or {table.flag('unit_cost', NONE)} if flow is free")
    unit_cost = table.amounts("unit_cost", about, remedy=_FILL)[rows] * rate
    priced = "cost of flow = unit cost × amount" + f" × {number(rate)}" * (rate != 1)
    return {"unit_cost": unit_cost, "amount": commodities.amount}, priced


def _arc_ids(table: Table, nodes: Places, tail: Ints, head: Ints, two_way: bool) -> list[str]:
    if "id" in table:
        given = Roster.listed(table.labels("id", "arc's id"), "arc", table.body.place).ids
        return [name + end for name in given for end in (("", " (back)") if two_way else ("",))]
    if repeat := first_repeat(tail * len(nodes.roster) + head):
        earlier, again = (at // (1 + two_way) for at in repeat)
        warn(
            f"{table.body.at(again)} joins {nodes.about(tail[repeat[1]])} to "
            f"{nodes.about(head[repeat[1]])} as row {table.body.row_numbers[earlier]} does, and "
            "was read as a parallel arc; delete it if it is a repeat, or add a column of ids."
        )
    return _named(nodes.roster, tail, head)


def _named(nodes: Roster, start: Ints, end: Ints) -> list[str]:
    """``A → B``, and ``A → B #2`` for a second one."""
    seen: Counter[str] = Counter()
    names = []
    for one, other in zip(start.tolist(), end.tolist(), strict=True):
        name = f"{nodes.ids[one]} → {nodes.ids[other]}"
        seen[name] += 1
        names.append(name + f" #{seen[name]}" * (seen[name] > 1))
    return names


def _commodities(sources: Sources, nodes: Roster) -> _Commodities:
    """An amount of zero needs no route, so it is no commodity."""
    pairs, rows = sources.pairs("demands"), sources.options.rows
    if rows in ("sites", "customers"):
        raise InputError(f"--rows {rows} is for facility location; give origins or destinations.")
    first, second = nodes.find(pairs.first), nodes.find(pairs.second)
    table = pairs.table
    given = None
    if table and "id" in table:
        given = Roster.listed(table.labels("id", "demand's id"), "demand", table.body.place).ids
    else:
        pairs.check_repeats(first, second)
    origin, destination = (
        side.ravel() for side in np.broadcast_arrays(*pairs.spread(first, second))
    )
    is_turned = rows == "destinations" if rows else pairs.first_role == "destination"
    if is_turned:
        origin, destination = destination, origin
    amount = _amounts(pairs, origin == destination, sources.options.blank)
    kept = np.flatnonzero((amount > 0) & ((origin != destination) | bool(table)))
    if not len(kept):
        raise InputError(f"{pairs.body.place} has no amount above zero; give at least one.")
    origin, destination = origin[kept], destination[kept]
    ids = [given[at] for at in kept] if given else _named(nodes, origin, destination)
    summary = pairs.summary("destination" if is_turned else "origin")
    if table and len(kept) < len(table):
        summary += f", leaving out {len(table) - len(kept):,} of amount 0"
    return _Commodities(ids, origin, destination, amount[kept], summary)


def _amounts(pairs: Pairs, is_loop: Mask, blank: str | None) -> Floats:
    amount = pairs.values.ravel()
    if blank == "mirror":
        return blanks.filled(pairs, blank).ravel()
    missing = np.isnan(amount) & ~is_loop
    if blank is None and missing.any():
        raise pairs.blank(
            int(missing.argmax()), "give --blank zero if nothing is sent, or fill it in"
        )
    return np.nan_to_num(amount)
