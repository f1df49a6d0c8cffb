"""The list of runs that a comparison is to hold. With their measurements, it makes the report."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from lpcompare.study.comparison import Comparison
from lpcompare.study.record import Kind, Measurement, Origin, Run, RunStatus, Subject
from lpcompare.study.reference import Facts


@dataclass(frozen=True)
class Slot:
    """A run that is wanted. Runs with equal keys would give equal answers."""

    key: str
    kind: Kind
    method: str
    origin: Origin
    repeat: int
    time_limit: float | None
    node_limit: int | None
    threads: int


@dataclass(frozen=True)
class Entry:
    """An instance and the runs that are wanted on it."""

    subject: Subject
    facts: Facts
    slots: tuple[Slot, ...]
    ladder: int | None = None
    """Entries with the same ladder are one grid of growing sizes."""
    rung: int = 0
    """The place of its size in that grid."""

    def runs(self, measurements: Mapping[str, Measurement]) -> list[Run]:
        """The runs that have been made."""
        return [
            self.label(slot, measurements[slot.key])
            for slot in self.slots
            if slot.key in measurements
        ]

    def label(self, slot: Slot, measurement: Measurement) -> Run:
        """Say what a measurement is of."""
        labels = {name: value for name, value in vars(slot).items() if name != "key"}
        return Run(**vars(self.subject), **labels, **vars(measurement))

    def verdict_key(self, measurements: Mapping[str, Measurement]) -> str:
        """Changes whenever what the solvers claim does."""
        claims = [
            (run.method, run.status.value, run.objective, run.bound)
            for run in self.runs(measurements)
            if run.kind is Kind.SOLVE
        ]
        return digest(self.subject.fingerprint, claims)


@dataclass(frozen=True)
class Outline:
    """Everything that a report needs but the measurements."""

    entries: tuple[Entry, ...]
    title: str = Comparison.title
    name: str = ""
    description: str = ""
    sources: tuple[Path, ...] = ()

    def dropped(self, measurements: Mapping[str, Measurement]) -> dict[tuple[str, str], str]:
        """The runs that are not to be made, because their method failed at a smaller size.

        Each is given by its instance's name and its key, with the reason.
        """
        failed: dict[tuple[int | None, Kind, str], str] = {}
        dropped = {}
        for rung in self._rungs():
            outcomes: dict[tuple[int | None, Kind, str], list[Measurement | None]] = {}
            for entry in rung:
                for slot in entry.slots:
                    climber = entry.ladder, slot.kind, slot.method
                    outcomes.setdefault(climber, []).append(measurements.get(slot.key))
                    if climber in failed:
                        dropped[entry.subject.instance, slot.key] = failed[climber]
            for climber, tries in outcomes.items():
                if all(each and not each.status.finished for each in tries):
                    reason = f"It finished no instance of a smaller size ({rung[0].subject.size})."
                    failed.setdefault(climber, reason)
        return dropped

    def _rungs(self) -> list[list[Entry]]:
        rungs: dict[tuple[int, int], list[Entry]] = {}
        for entry in self.entries:
            if entry.ladder is not None:
                rungs.setdefault((entry.ladder, entry.rung), []).append(entry)
        return list(rungs.values())

    def fill(
        self,
        measurements: Mapping[str, Measurement],
        verdicts: Mapping[str, str],
        interrupted: bool = False,
    ) -> Comparison:
        """Put the measurements in their places. A size that no method reached is left out."""
        dropped = self.dropped(measurements)
        runs, rulings = [], {}
        reached = [
            entry
            for entry in self.entries
            if any((entry.subject.instance, slot.key) not in dropped for slot in entry.slots)
        ]
        for entry in reached:
            name = entry.subject.instance
            for slot in entry.slots:
                if slot.key in measurements:
                    runs.append(entry.label(slot, measurements[slot.key]))
                elif reason := dropped.get((name, slot.key)):
                    left_out = Measurement(status=RunStatus.NOT_TRIED, message=reason)
                    runs.append(entry.label(slot, left_out))
            if verdict := verdicts.get(entry.verdict_key(measurements)):
                rulings[name] = verdict
        return Comparison(
            runs=tuple(runs),
            title=self.title,
            name=self.name,
            description=self.description,
            facts={entry.subject.instance: entry.facts for entry in reached},
            verdicts=rulings,
            missing=sum(len(entry.slots) for entry in reached) - len(runs),
            interrupted=interrupted,
            sources=self.sources,
        )


def digest(*parts: object) -> str:
    """A short key for values whose ``repr`` is stable."""
    return hashlib.sha256(ascii(parts).encode()).hexdigest()[:32]
