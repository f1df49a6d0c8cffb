"""Facility location from tables."""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lpcompare import fields
from lpcompare.arrays import Floats, Ints
from lpcompare.errors import InputError
from lpcompare.facility.instance import FacilityLocation
from lpcompare.fields import Id
from lpcompare.tables import layout, service
from lpcompare.tables.ids import Labels, Roster
from lpcompare.tables.notes import some, warn
from lpcompare.tables.places import Coordinates, Places, forced, read_places, read_track
from lpcompare.tables.setting import Setting
from lpcompare.tables.sources import Sources
from lpcompare.tables.table import NONE, Table
from lpcompare.tables.track import Track, straight_matrix
from lpcompare.text import count, number


@dataclass
class _Measured:
    """The costs or distances between sites and customers, and how they were found."""

    sites: Places
    customers: Places
    values: Floats
    how: str
    extras: dict[str, Floats] = field(default_factory=dict)
    track: Track | None = None
    at_nodes: tuple[Ints, Ints] | None = None


def read_facility(sources: Sources, name: str) -> tuple[FacilityLocation, str]:
    """The instance, and how it was understood."""
    options = sources.options
    sources.refuse("without a table of arcs", "two_way")
    sites, customers, nodes = (
        read_places(sources, table, table.removesuffix("s")) if table in sources else None
        for table in ("sites", "customers", "nodes")
    )
    if "network" not in sources:
        sources.refuse("without a network", "one_way")
    if "costs" in sources or "distances" in sources:
        found = _from_pairs(sources, sites, customers)
    else:
        sources.refuse("without a table of costs or distances", "rows")
        along = _along_network if "network" in sources else _from_coordinates
        found = along(sources, sites, customers, nodes)
    sites, customers = found.sites, found.customers

    fixed_cost, charged = _fixed_costs(sources, found)
    is_whole = "costs" in sources
    demand = _demands(sources, found, needed=not is_whole)
    rate = 1.0 if options.rate is None else options.rate
    kept = np.arange(len(customers.roster))
    if is_whole:
        cost, priced = found.values, f"whole costs from {found.how}"
        if "demand" in found.extras:
            warn(
                f"{sources.sheets['costs'].place} holds demands, but its costs were taken as whole "
                "costs; if they are for one unit, give the file as --distances."
            )
        priced += ", not multiplied by demand" * (demand is not None)
    else:
        _query_unused_demands(sources, found, nodes, demand)
        if "customers" not in sources and customers.table and demand is not None and demand.any():
            kept = np.flatnonzero(demand)
        cost, priced = _priced(found, demand, rate, kept, options.max_distance)

    site_points, customer_points = _coordinates(found, nodes)
    opened, closed = forced(sites.table) or ((), ())
    site_ids, customer_ids = sites.roster.ids, customers.roster.ids
    site_nodes, customer_nodes = found.at_nodes or (np.empty(0, np.int64),) * 2
    instance = FacilityLocation(
        fixed_cost,
        cost,
        site_ids=site_ids,
        customer_ids=[customer_ids[at] for at in kept],
        must_open=[site_ids[at] for at in np.flatnonzero(opened)],
        must_close=[site_ids[at] for at in np.flatnonzero(closed)],
        name=name,
        site_coordinates=site_points and site_points.points,
        customer_coordinates=customer_points and customer_points.points[kept],
        geographic=any(points and points.geographic for points in (site_points, customer_points)),
        sources=sources.files,
        setting=Setting(
            site_names=sites.names,
            customer_names=customers.names,
            demand={} if demand is None else _by_id(customer_ids, demand),
            rate=None if is_whole else rate,
            track=found.track,
            site_nodes=_by_id(site_ids, site_nodes),
            customer_nodes=_by_id(customer_ids, customer_nodes),
        ),
    )
    decided = {"open": len(instance.must_open), "closed": len(instance.must_close)}
    charged += "".join(f", {size} forced {word}" for word, size in decided.items() if size)
    served = count(len(kept), "customer") + _origin(customers)
    listed = " from " + sites.table.body.label if sites is customers and sites.table else ""
    served += ", those with a demand" * (len(kept) < len(customer_ids))
    return (
        instance,
        f"{count(len(site_ids), 'site')}{listed or _origin(sites)}{charged}; {served}; {priced}",
    )


def _by_id(ids: list[str], values: np.ndarray) -> dict[Id, Any]:
    return dict(zip(ids, values.tolist(), strict=False))


def _origin(places: Places) -> str:
    return f" from {places.table.summary()}" if places.table else ""


def _from_pairs(sources: Sources, sites: Places | None, customers: Places | None) -> _Measured:
    name = "costs" if "costs" in sources else "distances"
    if name == "costs":
        reason = "on whole costs (give the table as --distances if it is not)"
        sources.refuse(reason, "rate", "max_distance")
    lacking = {
        part
        for part, places in (("fixed_cost", sites), ("demand", customers))
        if not (places and places.table and part in places.table)
    }
    if sources.options.fixed_cost is not None:
        lacking.discard("fixed_cost")
    rosters = (places.roster if places else None for places in (sites, customers))
    joined = service.join(
        sources.pairs(name), next(rosters), next(rosters), lacking, sources.options
    )
    sites, customers = sites or Places(joined.sites), customers or Places(joined.customers)
    return _Measured(sites, customers, joined.values, joined.summary, joined.extras)


def _along_network(
    sources: Sources, sites: Places | None, customers: Places | None, nodes: Places | None
) -> _Measured:
    track, nodes, how = read_track(sources, nodes)
    sites, customers = sites or nodes, customers or nodes
    starts, ends = _nodes_of(sites, nodes.roster), _nodes_of(customers, nodes.roster)
    fields.check_size(len(starts), len(ends), f"The sites and customers of {sources.place}")
    labels = track.components()
    if parts := int(labels.max()):
        apart = [track.ids[at] for at in np.flatnonzero(labels != np.bincount(labels).argmax())]
        warn(
            f"{sources.sheets['network'].place} falls into {parts + 1} unconnected parts, with "
            f"{some(apart)} off the largest; each part with a customer needs a site of its own."
        )
    distances = track.distances(starts, ends)
    return _Measured(
        sites, customers, distances, f"shortest paths over {how}", {}, track, (starts, ends)
    )


def _nodes_of(places: Places, nodes: Roster) -> Ints:
    if places.roster is nodes or places.table is None:
        return np.arange(len(nodes))
    if "node" in places.table:
        return nodes.find(places.table.labels("node", "node"))
    ids = places.roster.ids
    return nodes.find(Labels(ids, np.arange(len(ids)), places.table.body.at))


def _from_coordinates(
    sources: Sources, sites: Places | None, customers: Places | None, nodes: Places | None
) -> _Measured:
    """With one table of places, each of them is both a site and a customer."""
    sites, customers = sites or nodes or customers, customers or nodes or sites
    remedy = "give the whole folder, or --costs, --distances or --network, or add lat and lon"
    if sites is None or customers is None:
        raise sources.missing("tables named sites, costs, arcs or the like", "name each by a flag")
    start = _located(sites, nodes or customers, needed=True)
    end = _located(customers, nodes or sites, needed=True)
    if start is None or end is None:
        whose = "sites" if start is None else "customers"
        raise sources.missing(f"costs, distances, network or coordinates of the {whose}", remedy)
    if customers.table and customers.table.name == "sites" and "demand" not in customers.table:
        raise sources.missing(
            "customers table", "give --customers FILE, which may be the same file"
        )
    if start.geographic != end.geographic:
        raise InputError(
            f"{sites.roster.place} and {customers.roster.place} mix lat and lon with x and y; give "
            "both the same kind of coordinates."
        )
    size = len(start.points), len(end.points)
    fields.check_size(*size, f"The sites and customers of {sources.place}")
    how = "great-circle km" if start.geographic else "Euclidean, from x and y"
    distances = straight_matrix(start.points, end.points, start.geographic)
    return _Measured(sites, customers, distances, how)


def _located(places: Places, others: Places | None, *, needed: bool) -> Coordinates | None:
    """Their own coordinates, or those of the same places in another table."""
    if (own := places.coordinates(needed=needed)) or others is None:
        return own
    theirs, positions = others.coordinates(needed=needed), others.roster.lookup(places.roster.ids)
    # Site 1 and customer 1 are seldom one place; node 1 is.
    is_coincidence = others.roster.noun != "node" and all(map(str.isdecimal, places.roster.ids))
    if theirs is None or is_coincidence or (positions < 0).all():
        return None
    if needed and places.table:
        positions = _nodes_of(places, others.roster)
    points = np.where(positions[:, None] < 0, np.nan, theirs.points[positions])
    return Coordinates(points, theirs.geographic)


def _coordinates(found: _Measured, nodes: Places | None) -> list[Coordinates | None]:
    """For the map. On a network whose nodes have coordinates, a place is where its node is."""
    if found.track and found.at_nodes and (points := found.track.coordinates) is not None:
        return [Coordinates(points[at], found.track.geographic) for at in found.at_nodes]
    both = [
        _located(found.sites, nodes or found.customers, needed=False),
        _located(found.customers, nodes or found.sites, needed=False),
    ]
    return both if len({each.geographic for each in both if each}) < 2 else [None, None]


def _fixed_costs(sources: Sources, found: _Measured) -> tuple[Floats, str]:
    table, given = found.sites.table, sources.options.fixed_cost
    if given is not None:
        instead = " in place of its own" * bool(table and "fixed_cost" in table)
        charged = f", each at a fixed cost of {number(given)}{instead}"
        return np.full(len(found.sites.roster), given), charged
    if "fixed_cost" in found.extras:
        return found.extras["fixed_cost"], ""
    if table is None or (table.name != "sites" and "fixed_cost" not in table):
        raise sources.missing(
            "fixed costs", "give --fixed-cost COST for all sites, or --sites FILE"
        )
    if table.name == "sites":
        table.infer("fixed_cost")
    if "fixed_cost" not in table:
        raise table.lacks("fixed_cost", ", or --fixed-cost COST for all")
    remedy = "fill it in, with 0 if it costs nothing"
    return table.amounts("fixed_cost", found.sites.about, remedy=remedy), ""


def _demands(sources: Sources, found: _Measured, *, needed: bool) -> Floats | None:
    table = found.customers.table
    if "demand" in found.extras or table is None:
        return found.extras.get("demand")
    if not needed:
        with suppress(InputError):  # it would only have been shown
            return table.amounts("demand", found.customers.about, 0.0)
        return None
    _require_demand(table)
    blank = 0.0 if sources.options.blank == "zero" else None
    return table.amounts("demand", found.customers.about, blank) if "demand" in table else None


def _require_demand(table: Table) -> None:
    """A column of numbers under an unknown title may well be the demand."""
    if table.name == "customers":
        table.infer("demand")
    has_numbers = any(layout.holds_numbers(table.body.cells[:, at]) for at in table.spare())
    if has_numbers and "demand" not in table and "demand" not in table.declined:
        raise table.lacks("demand", f", or {table.flag('demand', NONE)} for a demand of 1 each")


def _query_unused_demands(
    sources: Sources, found: _Measured, nodes: Places | None, demand: Floats | None
) -> None:
    """Demands count only in the customers' own table, or beside the distances."""
    if "demands" in sources:
        warn(
            f"{sources.sheets['demands'].place} was not used, as there is a table of customers; "
            "if it holds their demands, move them into a column of that table."
        )
    own = found.customers.table
    if demand is not None or (own and "demand" in own.declined):
        return
    for table in (found.sites.table, nodes.table if nodes else None):
        if table and "demand" in table:
            warn(
                f"{table.body.place} has {table.title(table.columns['demand'])}, but every demand "
                "was taken to be 1; to use the column, also give that table as --customers."
            )


def _priced(
    found: _Measured, demand: Floats | None, rate: float, kept: Ints, furthest: float | None
) -> tuple[Floats, str]:
    """A pair that is out of reach stays forbidden, even for a customer without demand."""
    distance = found.values[:, kept]
    is_forbidden = np.isinf(distance) if furthest is None else ~(distance <= min(furthest, 1e300))
    distance[is_forbidden] = 0.0
    if demand is not None:
        distance *= demand[kept]
        idle = np.flatnonzero((demand[kept] == 0) & is_forbidden.any(axis=0))
        if len(idle):
            names = some([found.customers.roster.ids[at] for at in kept[idle]])
            warn(
                f"Customers without demand ({names}) must still be within reach of an open site; "
                "delete the rows of those that need not be."
            )
    distance *= rate
    distance[is_forbidden] = np.inf
    limit = "" if furthest is None else f", up to {number(furthest)}"
    weight = "a demand of 1" if demand is None else "demand"
    return distance, f"cost = distance × {weight} × {number(rate)}; distances: {found.how}{limit}"
