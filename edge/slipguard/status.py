"""What the detector can tell of its satellites, for summaries, plots and health reports."""

from .compat import Longs, longs
from .method import Method
from .signals import SATELLITE_NUMBERS, satellite_name, signal_name
from .states import ABSENT, COVERAGE, NONE
from .tracks import Tracks


class Satellite:
    """One satellite in the newest epoch. D, dD and its limit are in cycles of the first band."""

    def __init__(self, method: Method, sat: int) -> None:
        tracks, residuals = method.tracks, method.residuals
        self.sat = satellite_name(tracks.number[sat])
        self.state = COVERAGE[method.coverage(sat)]
        self.signals: dict[str, int] = {}  # C/N0 in dB-Hz
        slot = tracks.first[sat]
        while slot != NONE:
            if tracks.state[slot] != ABSENT:
                self.signals[signal_name(tracks.signal[slot])] = tracks.cn0_dbhz[slot]
            slot = tracks.next[slot]
        first, second = residuals.first[sat], residuals.second[sat]
        known = residuals.known_next[sat]
        self.pair: tuple[str, str] | None = None
        if second != NONE:
            self.pair = signal_name(tracks.signal[first]), signal_name(tracks.signal[second])
        self.d = residuals.d_next[sat] if known >= 1 else None
        self.dd = residuals.dd_next[sat] if known == 2 else None
        self.dd_limit = (method.dd_limit(sat) or None) if known == 2 else None


class Coverage:
    """For every satellite, the number of epochs in which it could and could not be judged."""

    _epochs: Longs  # for each satellite number, one count for each name in COVERAGE

    def __init__(self) -> None:
        self._epochs = longs(SATELLITE_NUMBERS * len(COVERAGE))

    def count_epoch(self, method: Method) -> None:
        tracks = method.tracks
        states: int = len(COVERAGE)
        for sat in range(tracks.sats_used):
            if is_present(tracks, sat):
                self._epochs[states * tracks.number[sat] + method.coverage(sat)] += 1

    def by_satellite(self) -> dict[str, dict[str, int]]:
        table = {}
        states = len(COVERAGE)
        for number in range(SATELLITE_NUMBERS):
            counts = {name: self._epochs[states * number + at] for at, name in enumerate(COVERAGE)}
            if any(counts.values()):
                table[satellite_name(number)] = counts
        return table


def is_present(tracks: Tracks, sat: int) -> bool:
    slot = tracks.first[sat]
    while slot != NONE and tracks.state[slot] == ABSENT:
        slot = tracks.next[slot]
    return slot != NONE
