"""Joining a table of costs or distances to the sites and the customers."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lpcompare import fields
from lpcompare.arrays import Floats, Ints
from lpcompare.errors import InputError
from lpcompare.tables import blanks
from lpcompare.tables.ids import Labels, Roster
from lpcompare.tables.notes import some, warn
from lpcompare.tables.options import Options
from lpcompare.tables.pairs import Pairs
from lpcompare.tables.sheet import shown


class Service(NamedTuple):
    """``values[site, customer]``, infinite for a forbidden pair."""

    sites: Roster
    customers: Roster
    values: Floats
    extras: dict[str, Floats]
    """The sites' ``fixed_cost`` and the customers' ``demand``, if the same table gives them."""
    summary: str


def join(
    pairs: Pairs, sites: Roster | None, customers: Roster | None, wanted: set[str], options: Options
) -> Service:
    """Rosters that are not given come from the table itself, as do the ``wanted`` extras."""
    is_square = pairs.name == "distances" and pairs.is_square
    if not _sites_come_first(pairs, sites, customers, is_square, options):
        pairs = _turned(pairs)
        summary = pairs.summary("customer")
    else:
        summary = pairs.summary("site")
    own, other = (pairs.first, pairs.second)[:: -1 if pairs.first_role == "customer" else 1]
    sites = sites or pairs.roster(own, "site")
    customers = customers or pairs.roster(other, "customer")
    fields.check_size(len(sites), len(customers), f"The sites and customers of {pairs.body.place}")
    rows = _positions(own, sites, customers if is_square else None)
    columns = _positions(other, customers, sites if is_square else None)
    first, second = (rows, columns) if own is pairs.first else (columns, rows)
    pairs.check_repeats(_apart(first, pairs.first), _apart(second, pairs.second))

    at_first, at_second = pairs.spread(first, second)
    at = (at_first, at_second) if own is pairs.first else (at_second, at_first)
    values = np.full((len(sites) + 1, len(customers) + 1), np.inf)  # the last take what is unused
    values[at] = blanks.filled(pairs, options.blank, (at_first >= 0) & (at_second >= 0))
    _warn_of_absences(pairs, sites, customers, rows, values)
    sides = {"fixed_cost": (own, rows, sites), "demand": (other, columns, customers)}
    extras = {
        part: _extra(pairs, part, *sides[part], options)
        for part in wanted
        if part in (pairs.table or pairs.margins)
    }
    if extras and pairs.table:
        summary = pairs.table.summary()
    return Service(sites, customers, values[:-1, :-1], extras, summary)


def _turned(pairs: Pairs) -> Pairs:
    """A list has its two columns swapped; a matrix is marked."""
    if not pairs.table:
        return replace(pairs, first_role="customer")
    columns = pairs.table.columns
    columns["site"], columns["customer"] = columns["customer"], columns["site"]
    first = pairs.second._replace(place=pairs.table.place("site"))
    second = pairs.first._replace(place=pairs.table.place("customer"))
    return replace(pairs, first=first, second=second, first_role="site")


def _sites_come_first(
    pairs: Pairs, sites: Roster | None, customers: Roster | None, is_square: bool, options: Options
) -> bool:
    """The user's word decides, or else the ids, the titles, and where the demands lie."""
    if pairs.table and pairs.first_role:
        return True
    rows = options.rows
    if rows in ("origins", "destinations"):
        raise InputError(f"--rows {rows} is for demands; give --rows sites or --rows customers.")
    stated = pairs.first_role
    pairs.first_role = None
    if rows:
        return rows == "sites"
    as_is = _misfit(pairs.first, sites) + _misfit(pairs.second, customers)
    turned = _misfit(pairs.second, sites) + _misfit(pairs.first, customers)
    if stated and not min(as_is, turned) < 1 <= max(as_is, turned):
        return stated == "site"
    if as_is != turned:
        if stated and (stated == "site") != (as_is < turned):
            warn(
                f"{pairs.body.place}: its corner says that the rows are {stated}s, but the ids fit "
                "only the other way round, so it was read that way; settle it with --rows."
            )
        return as_is < turned
    for part, is_of_sites in (("demand", False), ("fixed_cost", True)):
        follows = [_follows(pairs, part, side) for side in (pairs.first, pairs.second)]
        if follows[0] != follows[1]:
            return follows[0] == is_of_sites
    if (as_is >= 1 and not is_square) or _is_symmetric(pairs, options.blank):
        return True  # either both readings fail, at an unknown id, or they are the same
    first = "the rows"
    if pairs.table:
        first = f"the ids in {pairs.table.title(pairs.table.columns['site'])}"
    raise InputError(
        f"{pairs.body.place}: {first}, such as {shown(pairs.first.texts[0])}, could be the sites "
        "or the customers; give --rows sites or --rows customers."
    )


def _misfit(side: Labels, roster: Roster | None) -> float:
    """One for each unknown label, and less than one for all the ids that go unmentioned."""
    if roster is None:
        return 0.0
    known = int((roster.lookup(side.texts) >= 0).sum())
    return len(side.texts) - known + max(len(roster) - known, 0) / (2 * len(roster) + 1)


def _follows(pairs: Pairs, part: str, side: Labels) -> bool:
    """Whether the table holds one value of this part for each id of this side."""
    if not pairs.table:
        return part in pairs.margins and pairs.margins[part][1] is side
    if part not in pairs.table:
        return False
    cells = pairs.table.cells(part)
    return bool((cells == cells[np.unique(side.codes, return_index=True)[1]][side.codes]).all())


def _is_symmetric(pairs: Pairs, blank: str | None) -> bool:
    if not pairs.is_square:
        return False
    values, opposite = pairs.values, blanks.opposite(pairs)
    if blank in ("zero", "forbidden"):
        return np.array_equal(values, opposite, equal_nan=True)
    return bool(((values == opposite) | np.isnan(values) | np.isnan(opposite)).all())


def _positions(side: Labels, roster: Roster, others: Roster | None) -> Ints:
    """A table of distances between all places also has rows for ``others``; they get -1."""
    found = roster.lookup(side.texts)
    if others is None or (found >= 0).all():
        return roster.find(side)
    spared = (found < 0) & (others.lookup(side.texts) >= 0)
    texts = [roster.ids[0] if skip else text for text, skip in zip(side.texts, spared, strict=True)]
    return np.where(spared[side.codes], -1, roster.find(side._replace(texts=texts)))


def _apart(positions: Ints, side: Labels) -> Ints:
    """Positions with those that are unused kept distinct."""
    return np.where(positions < 0, positions.max() + 1 + side.codes, positions)


def _warn_of_absences(
    pairs: Pairs, sites: Roster, customers: Roster, rows: Ints, values: Floats
) -> None:
    if absent := [sites.ids[at] for at in np.setdiff1d(np.arange(len(sites)), rows)]:
        warn(
            f"{pairs.body.place} does not mention the site {some(absent)}, which can serve no one."
        )
    if pairs.name == "distances" and pairs.table:
        twins = customers.lookup(sites.ids)
        both = np.flatnonzero(twins >= 0)
        is_absent = np.isinf(values[both, twins[both]])
        if len(both) and is_absent.all() and not np.isnan(pairs.values).any():
            warn(
                f"{pairs.body.place} has no row from {shown(sites.ids[both[0]])} or any other "
                "place to itself, and an absent row forbids its pair; add the rows, or give the "
                "file as --network if each row is a two-way link."
            )


def _extra(
    pairs: Pairs, part: str, side: Labels, positions: Ints, roster: Roster, options: Options
) -> Floats:
    """A value for each id, which a list repeats in each of its rows."""
    table, labels = (pairs.table, side) if pairs.table else pairs.margins[part]
    if labels is not side:
        raise InputError(
            f"{pairs.body.place} has a {part} for each of {some(labels.texts)}, which are not the "
            f"{roster.noun}s; move it, or check --rows."
        )
    blank = 0.0 if options.blank == "zero" else None
    given = table.amounts(part, lambda row: shown(side.texts[side.codes[row]]), blank)
    values = np.zeros(len(roster) + 1)
    values[positions[::-1]] = given[::-1]
    if (differs := (values[positions] != given) & (positions >= 0)).any():
        row = int(differs.argmax())
        raise InputError(
            f"{table.place(part)(row)}: the {roster.noun} {shown(roster.ids[positions[row]])} has "
            f"{given[row]:.12g} here but {values[positions[row]]:.12g} above; give it one {part}."
        )
    return values[:-1]
