"""Sites, customers and nodes: their ids, names, coordinates and the network between them."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lpcompare.arrays import Floats, Ints, Mask
from lpcompare.errors import InputError
from lpcompare.fields import Id
from lpcompare.tables import layout, numbers
from lpcompare.tables.ids import Labels, Roster
from lpcompare.tables.notes import warn
from lpcompare.tables.sheet import shown
from lpcompare.tables.sources import Sources
from lpcompare.tables.table import NONE, Table, blank_word
from lpcompare.tables.track import Track, straight

_OPEN = {"open", "opened", "must open", "must_open", "forced open", "fixed open", "keep open"}
_CLOSED = {"closed", "close", "must close", "must_close", "forced closed", "excluded"}
_FREE = {"", "free", "optional", "candidate", "either", "any", "-"}
_LIMITS = {"lon": 360, "lat": 90}


class Coordinates(NamedTuple):
    """A row a place, NaN where unknown."""

    points: Floats
    geographic: bool


@dataclass(eq=False)
class Places:
    """The places that a table lists. Without a table, those that another one mentions."""

    roster: Roster
    table: Table | None = None

    def about(self, row: int) -> str:
        """A place, for messages."""
        return shown(self.roster.ids[row])

    @property
    def names(self) -> dict[Id, str]:
        """The names that the table gives beside the ids."""
        return dict(zip(self.roster.ids, self.roster.names, strict=False))

    def coordinates(self, *, needed: bool) -> Coordinates | None:
        """Unless distances depend on them, faulty coordinates only cost the map."""
        try:
            found = self._coordinates
        except InputError as error:
            if needed:
                raise
            warn(f"{error} Until then there is no map.")
            found = self.__dict__["_coordinates"] = None
        if needed and found and self.table and np.isnan(found.points).any():
            row = int(np.isnan(found.points).any(axis=1).argmax())
            raise InputError(
                f"{self.table.body.at(row)}: {self.about(row)} lacks a coordinate; fill it in."
            )
        return found

    @cached_property
    def _coordinates(self) -> Coordinates | None:
        table = self.table
        if table is None:
            return None
        if "lat" in table or "lon" in table:
            angles = [self._degrees(table, part) for part in ("lon", "lat")]
            return Coordinates(np.column_stack(angles), True)
        if "x" in table or "y" in table:
            axes = [self._axis(table, part) for part in ("x", "y")]
            return Coordinates(np.column_stack(axes), False)
        return None

    def _degrees(self, table: Table, part: str) -> Floats:
        cells = table.cells(part)
        values = np.array([numbers.degrees(cell) for cell in cells], dtype=float)
        for row in np.flatnonzero(~(np.abs(values) <= _LIMITS[part])).tolist():
            if not numbers.is_missing(cells[row]):
                raise InputError(
                    f"{table.place(part)(row)}: the {part} of {self.about(row)} is "
                    f"{blank_word(cells[row])}; give degrees, check that lat and lon are not "
                    "swapped, or call plane coordinates x and y."
                )
        return values

    def _axis(self, table: Table, part: str) -> Floats:
        def place(row: int) -> str:
            return f"{table.place(part)(row)}: the {part} of {self.about(row)}"

        values = numbers.parse(table.cells(part), table.style, place)
        return np.where(np.isfinite(values), values, np.nan)


def read_places(sources: Sources, name: str, noun: str) -> Places:
    """The places of one table. Its ids are in its first column, unless a title says otherwise."""
    table = sources.table(name)
    has_coordinates = "lat" in table or "x" in table
    if "id" not in table and "id" not in table.declined:
        spare = table.spare()
        words = [at for at in spare if not layout.holds_numbers(table.body.cells[:, at])]
        first = [at for at in spare[:1] if at < min(table.columns.values(), default=at + 1)]
        if found := first or words or [0] * table.has_row_count():
            table.columns["id"] = found[0]
    if "id" not in table and has_coordinates:
        rows = [f"row {number}" for number in table.body.row_numbers]
        return Places(Roster(rows, noun, table.body.place), table)
    ids = table.labels("id", f"{noun}'s id")
    names = table.texts("name") if "name" in table else ()
    return Places(Roster.listed(ids, noun, table.body.place, names), table)


def forced(table: Table | None) -> tuple[Mask, Mask] | None:
    """Which rows must be open, and which closed."""
    if table is None:
        return None
    opened, closed = (
        table.switches(part) if part in table else np.zeros(len(table), dtype=bool)
        for part in ("must_open", "must_close")
    )
    for row, word in enumerate(table.texts("status") if "status" in table else ()):
        if word.lower() not in _OPEN | _CLOSED | _FREE:
            column = table.body.column_numbers[table.columns["status"]]
            raise InputError(
                f"{table.place('status')(row)} is {shown(word)}, which does not say whether it "
                "must be open, must be closed or is free; write open, closed or nothing, or give "
                f"{table.flag('must_open', str(column))} or {table.flag('status', NONE)}."
            )
        opened[row] |= word.lower() in _OPEN
        closed[row] |= word.lower() in _CLOSED
    if (both := opened & closed).any():
        raise InputError(
            f"{table.body.at(int(both.argmax()))} is both open and closed; choose one."
        )
    return opened, closed


def read_ends(table: Table, nodes: Places | None) -> tuple[Places, Ints, Ints]:
    """The nodes, and each row's two ends among them."""
    tails, heads = table.labels("from", "node"), table.labels("to", "node")
    if nodes is None:
        nodes = Places(_mentioned(tails, heads, table.body.place))
    return nodes, nodes.roster.find(tails), nodes.roster.find(heads)


def _mentioned(tails: Labels, heads: Labels, place: str) -> Roster:
    """Two spellings are one node, unless a row joins them."""
    texts = list(dict.fromkeys(tails.texts + heads.texts))
    tail, head = tails.codes, Roster(texts, "node", place).lookup(heads.texts)[heads.codes]

    def are_joined(spellings: list[int]) -> bool:
        return bool((np.isin(tail, spellings) & np.isin(head, spellings) & (tail != head)).any())

    return Roster.used(texts, "node", place, are_joined)


def read_track(sources: Sources, nodes: Places | None) -> tuple[Track, Places, str]:
    """The network, its nodes, and how it was read."""
    table = sources.table("network")
    table.infer("from", "to", "length")
    table.infer("from", "to")
    nodes, tail, head = read_ends(table, nodes)
    has_lengths = "length" in table or bool(table.spare() and "length" not in table.declined)
    located = nodes.coordinates(needed=not has_lengths)
    if has_lengths or located is None:
        blank = {"zero": 0.0, "forbidden": np.inf}.get(sources.options.blank or "")
        remedy = "give --blank forbidden if it is shut, or --blank zero, or fill it in"
        length = table.amounts(
            "length",
            lambda row: f"the section from {nodes.about(tail[row])} to {nodes.about(head[row])}",
            blank,
            remedy,
            may_forbid=True,
        )
        how = ""
    else:
        length = straight(located.points[tail], located.points[head], located.geographic)
        how = ", each as long as the straight line"
    one_way = np.full(len(table), bool(sources.options.one_way))
    if "one_way" in table:
        one_way |= table.switches("one_way")
    elif not sources.options.one_way:
        _query_directions(table, tail, head, length)
    kept = np.isfinite(length)
    points, geographic = located or (None, False)
    track = Track(
        nodes.roster.ids, tail[kept], head[kept], length[kept], one_way[kept], points, geographic
    )
    ways = "one-way" if one_way.all() else "partly one-way" if one_way.any() else "two-way"
    return track, nodes, f"the {kept.sum():,} {ways} sections of {table.summary()}{how}"


def _query_directions(table: Table, tail: Ints, head: Ints, length: Floats) -> None:
    """Opposite rows of different lengths are more likely two directions than two parallel lines."""
    ends = list(zip(tail.tolist(), head.tolist(), strict=True))
    row_of = {pair: row for row, pair in enumerate(ends)}
    for row, (start, end) in enumerate(ends):
        back = row_of.get((end, start), row)
        if start != end and length[back] != length[row]:
            warn(
                f"{table.body.at(row)} and row {table.body.row_numbers[back]} give the two "
                "directions of a section different lengths, and the shorter was used both ways; "
                "give --one-way if each row is one direction."
            )
            return
