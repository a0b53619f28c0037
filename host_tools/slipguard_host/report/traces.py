"""D, dD and C/N0 of every satellite, thinned as they come so that memory and page stay small.

Thinning keeps every sample near an event and, of the others, the extremes in each bin of epochs.
Both rules give the same result when applied again, so there is no need for a second pass.
"""

from array import array
from collections import defaultdict
from math import nan
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slipguard.status import Satellite

SAMPLE_BUDGET = 900_000  # 3 to 7 bytes of the page each; holds eight hours at 1 Hz unthinned
EVENT_SHARE = 2 / 3  # of the budget; the rest keeps the quiet stretches recognisable
REACH = 30  # samples kept on either side of an event: more than the detector's memory of noise


class Trace:
    """The samples of one satellite, column by column. NaN stands for no value."""

    def __init__(self) -> None:
        self.epochs = array("q")
        self.times_ms = array("q")
        self.d = array("f")
        self.dd = array("f")
        self.dd_limit = array("f")
        self.cn0_dbhz: dict[str, array[float]] = {}
        self.event_times_ms = array("q")

    def append(self, epoch: int, time_ms: int, satellite: Satellite) -> None:
        for signal in satellite.signals:
            if signal not in self.cn0_dbhz:
                self.cn0_dbhz[signal] = array("f", [nan]) * len(self.epochs)
        self.epochs.append(epoch)
        self.times_ms.append(time_ms)
        self.d.append(nan if satellite.d is None else satellite.d)
        self.dd.append(nan if satellite.dd is None else satellite.dd)
        self.dd_limit.append(nan if satellite.dd_limit is None else satellite.dd_limit)
        for signal, column in self.cn0_dbhz.items():
            column.append(satellite.signals.get(signal) or nan)

    def near_events(self, reach: int) -> NDArray[np.bool_]:
        """Mark the samples within `reach` of an event, or of one that may come next."""
        count = len(self.epochs)
        at = np.append(np.searchsorted(self.times_ms, self.event_times_ms), count - 1)
        edges = np.zeros(count + 1, int)
        np.add.at(edges, np.clip(at - reach, 0, count), 1)
        np.add.at(edges, np.clip(at + reach + 1, 0, count), -1)
        return np.cumsum(edges[:-1]) > 0

    def extremes(self, bin_epochs: int) -> NDArray[np.bool_]:
        """Mark each bin's lowest and highest D and dD, and the lowest C/N0 of each signal."""
        bins = np.array(self.epochs) // bin_epochs
        firsts = np.flatnonzero(np.diff(bins, prepend=-1))
        marked = np.zeros(len(bins), bool)
        d, dd = np.array(self.d), np.array(self.dd)
        for values in (d, -d, dd, -dd, *map(np.array, self.cn0_dbhz.values())):
            marked[np.lexsort((values, bins))[firsts]] = True
        return marked

    def keep(self, marked: NDArray[np.bool_]) -> None:
        columns: list[array[Any]] = [self.epochs, self.times_ms, self.d, self.dd, self.dd_limit]
        for column in (*columns, *self.cn0_dbhz.values()):
            kept = np.array(column)[marked].tobytes()
            del column[:]
            column.frombytes(kept)


class Traces:
    """The traces of all satellites, within one budget of samples."""

    def __init__(self, budget: int = SAMPLE_BUDGET) -> None:
        self.by_satellite: defaultdict[str, Trace] = defaultdict(Trace)
        self.bin_epochs = 1
        self.reach = REACH
        self.budget = budget
        self._added = 0

    def add(self, epoch: int, time_ms: int, satellites: list[Satellite]) -> None:
        if self._added > self.budget // 2:
            self.thin()
        for satellite in satellites:
            self.by_satellite[satellite.sat].append(epoch, time_ms, satellite)
        self._added += len(satellites)

    def thin(self) -> None:
        """Come back within the budget, unless the events' own samples exceed it."""
        self._added = 0
        traces = [trace for trace in self.by_satellite.values() if trace.epochs]
        if self.bin_epochs == 1 and sum(len(trace.epochs) for trace in traces) <= self.budget:
            return
        for_events = int(EVENT_SHARE * self.budget)
        near = [trace.near_events(self.reach) for trace in traces]
        while _count(near) > for_events and self.reach:
            self.reach //= 2
            near = [trace.near_events(self.reach) for trace in traces]
        room = self.budget - min(_count(near), for_events)
        last_epoch = max(trace.epochs[-1] for trace in traces)
        extremes = [trace.extremes(self.bin_epochs) for trace in traces]
        while _count(extremes) > room and self.bin_epochs <= last_epoch:
            self.bin_epochs *= 2
            extremes = [trace.extremes(self.bin_epochs) for trace in traces]
        for trace, near_event, extreme in zip(traces, near, extremes, strict=True):
            trace.keep(near_event | extreme)


def _count(marks: list[NDArray[np.bool_]]) -> int:
    return sum(int(marked.sum()) for marked in marks)
