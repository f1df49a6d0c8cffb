"""What the map of a solution shows."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from lpcompare.arrays import Floats
from lpcompare.design.instance import NetworkDesign
from lpcompare.facility.instance import FacilityLocation
from lpcompare.fields import Id
from lpcompare.instance import Instance
from lpcompare.report.solution_canvas import Canvas
from lpcompare.search.result import Result
from lpcompare.tables.setting import Setting
from lpcompare.text import count

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#332288")
"""Told apart with any common colour blindness."""

_FAINT, _INK = "#aab2bb", "#1b1f24"
_MOST_FAINT_MARKS = 400


def draw(instance: Instance, result: Result) -> Canvas | None:
    """The map, or None without coordinates."""
    if isinstance(instance, FacilityLocation):
        return _facility(instance, result)
    assert isinstance(instance, NetworkDesign)
    return _design(instance, result)


def _facility(instance: FacilityLocation, result: Result) -> Canvas | None:
    setting = instance.setting or Setting()
    sites = _or_unknown(instance.site_coordinates, len(instance.site_ids))
    customers = _or_unknown(instance.customer_coordinates, len(instance.customer_ids))
    track = setting.track
    nodes = _or_unknown(track.coordinates if track else None, 0)
    everything = np.concatenate([sites, customers, nodes])
    if not np.isfinite(everything).all(axis=1).any():
        return None
    canvas = Canvas(everything, instance.geographic)
    site_at = dict(zip(instance.site_ids, sites, strict=True))
    served: dict[Id, list[int]] = {site: [] for site in result.open}
    for at, customer in enumerate(instance.customer_ids):
        served[result.assignment[customer]].append(at)
    demand = np.array([setting.demand.get(each, 1.0) for each in instance.customer_ids])
    largest_first = sorted(served, key=lambda site: -demand[served[site]].sum())
    colours = _colours(canvas.project(np.array([site_at[site] for site in largest_first])))
    is_on_track = bool(len(nodes)) and all(
        set(ids) <= set(known)
        for ids, known in (
            (served, setting.site_nodes),
            (result.assignment, setting.customer_nodes),
        )
    )

    def label(site: Id, own: list[int]) -> object:
        """A junction without a name goes by its nearest customer that has one."""
        named = [at for at in own if setting.customer_names.get(instance.customer_ids[at])]
        if setting.site_names.get(site) or not (setting.site_names and named and is_on_track):
            return setting.site_names.get(site) or site
        nearest = min(named, key=lambda at: math.dist(customers[at], site_at[site]))
        return f"near {setting.customer_names[instance.customer_ids[nearest]]}"

    if track and is_on_track:
        canvas.lines(nodes[track.tail], nodes[track.head], _FAINT, 1.2, "track")
    elif len(closed := [site for site in site_at if site not in served]) <= _MOST_FAINT_MARKS:
        for site in closed:
            title = f"{_called(site, setting.site_names)}: closed"
            canvas.mark(site_at[site], "closed", _FAINT, 4, title)
    varies = demand.max() > demand.min()
    radius = 1.6 + 9 * np.sqrt(demand / demand.max()) if varies else np.full(len(demand), 3.0)
    for site, colour in zip(largest_first, colours, strict=True):
        if track and is_on_track:
            ends = [setting.customer_nodes[instance.customer_ids[at]] for at in served[site]]
            steps = np.array(track.steps(setting.site_nodes[site], ends), dtype=int).reshape(-1, 2)
            canvas.lines(nodes[steps[:, 0]], nodes[steps[:, 1]], colour, 2.2, "used")
        else:
            starts = np.tile(site_at[site], (len(served[site]), 1))
            canvas.lines(starts, customers[served[site]], colour, 0.8, "link")
        name = _called(site, setting.site_names)
        for at in served[site]:
            title = f"{_called(instance.customer_ids[at], setting.customer_names)}, from {name}"
            canvas.mark(customers[at], "customer", colour, radius[at], title)
    for site, colour in zip(largest_first, colours, strict=True):
        name = _called(site, setting.site_names)
        title = f"{name}: {count(len(served[site]), 'customer')}"
        canvas.mark(site_at[site], "site", colour, 7, title)
    canvas.label([(site_at[site], label(site, served[site])) for site in largest_first])

    canvas.caption = "Squares are open sites, and circles are customers in their site's colour"
    canvas.caption += ", larger with more demand." if varies else "."
    if is_on_track:
        canvas.caption += " Coloured lines are the shortest paths; grey track goes unused."
    elif any(mark.kind == "closed" for mark in canvas.marks):
        canvas.caption += " Grey outlines are closed sites."
    canvas.caption += _unplaced(np.concatenate([customers, [site_at[site] for site in served]]))
    return canvas


def _design(instance: NetworkDesign, result: Result) -> Canvas | None:
    nodes = _or_unknown(instance.node_coordinates, 0)
    if not np.isfinite(nodes).all(axis=1).any():
        return None
    canvas, names = Canvas(nodes, instance.geographic), (instance.setting or Setting()).node_names
    flow: dict[Id, float] = defaultdict(float)
    for at, commodity in enumerate(instance.commodity_ids):
        for arc in result.routes[commodity]:
            flow[arc] += 1.0 if instance.amount is None else instance.amount[at]
    placed = set(result.open)
    is_placed = np.array([arc in placed for arc in instance.arc_ids])
    tails, heads = nodes[instance.tail], nodes[instance.head]
    canvas.lines(tails[~is_placed], heads[~is_placed], _FAINT, 0.5, "link")
    through, most = np.zeros(len(nodes)), max(flow.values(), default=0.0) or 1.0
    for at in np.flatnonzero(is_placed).tolist():
        share = flow[instance.arc_ids[at]] / most
        through[[instance.tail[at], instance.head[at]]] += share
        canvas.arrow(tails[at], heads[at], _COLOURS[0], 1.2 + 3.8 * share)
    for node, point in zip(instance.node_ids, nodes, strict=True):
        canvas.mark(point, "node", _INK, 4.5, _called(node, names))
    busiest = [(at, instance.node_ids[at]) for at in np.argsort(-through, kind="stable")]
    canvas.label([(nodes[at], names.get(node) or node) for at, node in busiest])
    canvas.caption = "Arrows are placed arcs, wider with more flow; grey lines are the other arcs."
    canvas.caption += _unplaced(nodes)
    return canvas


def _or_unknown(coordinates: Floats | None, size: int) -> Floats:
    return np.full((size, 2), np.nan) if coordinates is None else coordinates


def _unplaced(points: Floats) -> str:
    missing = int((~np.isfinite(points)).any(axis=1).sum())
    return f" Left out for lack of coordinates: {count(missing, 'place')}." if missing else ""


def _called(place: Id, names: dict[Id, str]) -> str:
    return f"{names[place]} ({place})" if names.get(place) else str(place)


def _colours(points: Floats) -> Sequence[str]:
    """Each site takes the colour whose nearest use is furthest away."""
    nearest = np.full((len(_COLOURS), len(points)), np.inf)
    chosen = []
    for at, point in enumerate(points):
        colour = int(nearest[:, at].argmax())
        nearest[colour] = np.fmin(nearest[colour], np.hypot(*(points - point).T))
        chosen.append(_COLOURS[colour])
    return chosen
