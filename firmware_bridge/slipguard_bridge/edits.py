"""What is to change in a log's phases, in any format, and the two ways to correct slips.

A plan turns the events of an epoch into edits. The UBX and RINEX writers then carry them out.
"""

from collections.abc import Callable
from typing import NamedTuple

from slipguard import Event

SignalKey = tuple[str, str]  # satellite and signal, as in events


class Edit(NamedTuple):
    """What to do with one valid phase."""

    cycles: float = 0  # to add
    drop: bool = False
    mark: bool = False  # as a loss of lock
    mend: bool = False  # take back the receiver's mark


UNCHANGED = Edit()


class Edits:
    """The edits of the epoch being written, and those that outlast it."""

    def __init__(self, plan: "Plan") -> None:
        self._plan = plan
        self._cycles: dict[SignalKey, float] = {}  # of every signal seen
        self._marks: set[SignalKey] = set()
        self._written_marks: set[SignalKey] = set()
        self._dropped: set[SignalKey] = set()
        self._mended: set[SignalKey] = set()

    def begin_epoch(self, week: int, tow_ms: int, events: list[Event]) -> None:
        """Plan an epoch. One that merely repeats a time tag is written with the same edits."""
        self._marks -= self._written_marks
        self._written_marks.clear()
        self._dropped.clear()
        self._mended.clear()
        self._plan(self, week, tow_ms, events)

    def shift(self, key: SignalKey, cycles: float) -> None:
        """Add cycles to a signal's phase, from this epoch on."""
        self._cycles[key] = self.cycles(key) + cycles

    def mark(self, key: SignalKey) -> None:
        """Mark a loss of lock at the next phase that is written, be it in a later epoch."""
        self._marks.add(key)

    def mark_all(self) -> None:
        self._marks.update(self._cycles)

    def mend(self, key: SignalKey) -> None:
        """Take back the receiver's mark in this epoch."""
        self._mended.add(key)

    def drop(self, key: SignalKey) -> None:
        """Leave out the phase of this epoch."""
        self._dropped.add(key)

    def cycles(self, key: SignalKey) -> float:
        """Return all that has been added to a signal's phase."""
        return self._cycles.get(key, 0)

    def take(self, key: SignalKey) -> Edit:
        """Return the edit for a valid phase that is about to be written."""
        cycles = self._cycles.setdefault(key, 0)
        if key in self._dropped:
            return Edit(drop=True)
        if key in self._marks:
            self._written_marks.add(key)
            return Edit(cycles, mark=True)
        if key in self._mended:
            return Edit(cycles, mend=True)
        return Edit(cycles) if cycles else UNCHANGED


Plan = Callable[[Edits, int, int, list[Event]], object]  # edits, week, tow_ms, the epoch's events


def flag(edits: Edits, week: int, tow_ms: int, events: list[Event]) -> None:
    """Mark every jump, and drop the phases that cannot be trusted."""
    for event in events:
        if event.type == "restart":
            edits.mark_all()
        for signal in event.signals:
            key = (event.sat or "", signal)
            if event.type in ("outlier", "disturbed"):
                edits.drop(key)
            # A gap across which the phase certainly ran on needs no mark of ours.
            unbroken = event.cycles is not None and event.cycles[signal] == 0
            if event.type in ("slip", "break", "disturbed") and not unbroken:
                edits.mark(key)


def repair(edits: Edits, week: int, tow_ms: int, events: list[Event]) -> None:
    """Subtract every jump whose size is certain, and flag the rest."""
    for event in events:
        if event.cycles is None or event.type not in ("slip", "break"):
            flag(edits, week, tow_ms, [event])
            continue
        for signal, cycles in event.cycles.items():
            key = (event.sat or "", signal)
            edits.shift(key, -cycles)
            if event.type == "break":
                edits.mend(key)


MODES: dict[str, Plan] = {"flag": flag, "repair": repair}
DEFAULT_MODE = "flag"


def plan_for(mode: str | Plan) -> Plan:
    return MODES[mode] if isinstance(mode, str) else mode
