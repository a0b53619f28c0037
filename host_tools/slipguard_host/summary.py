"""What a replay saw: the numbers for `--summary`, and the same in words for people."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from slipguard import Detector, Event
from slipguard.events import TYPES

VERSION = 1  # of the JSON object

_SATELLITE_EVENTS = ("slip", "break", "outlier", "disturbed")
_NOT_JUDGED = {
    "young": "too early in an arc to predict the phase",
    "one_band": "tracked on one band, which is not enough here",
    "disturbed": "too noisy to judge",
}
_STATES = ("judged", *_NOT_JUDGED)
# name in the JSON object: how to say it when there are any
_LOSSES = {
    "bad_frames": "damaged frames or records skipped: {:,}",
    "repeated_epochs": "epochs ignored for repeating a time tag: {:,}",
    "left_out": "measurements left out for lack of room: {:,}. Raise --capacity",
    "unknown": "measurements of unknown satellites or signals skipped: {:,}",
}


@dataclass
class Summary:
    """The counts of one replay, or of several added up."""

    counts: Counter[str] = field(default_factory=Counter)  # "epochs", and the keys of _LOSSES
    events: Counter[str] = field(default_factory=Counter)
    satellite_events: dict[str, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))
    satellite_epochs: dict[str, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))
    files: list[dict[str, object]] = field(default_factory=list)  # file, epochs, and any error

    @property
    def failed(self) -> int:
        return sum(entry["error"] is not None for entry in self.files)

    def count_event(self, event: Event) -> None:
        self.events[event.type] += 1
        if event.sat:
            self.satellite_events[event.sat][event.type] += 1

    def count_totals(self, detector: Detector, bad_frames: int) -> None:
        self.counts.update(
            epochs=detector.epochs,
            bad_frames=bad_frames,
            repeated_epochs=detector.repeated_epochs,
            left_out=detector.left_out,
            unknown=detector.unknown,
        )

    def add(self, other: "Summary") -> None:
        self.counts.update(other.counts)
        self.events.update(other.events)
        for sat, events in other.satellite_events.items():
            self.satellite_events[sat].update(events)
        for sat, epochs in other.satellite_epochs.items():
            self.satellite_epochs[sat].update(epochs)
        self.files += other.files

    def as_dict(self) -> dict[str, object]:
        return {
            "version": VERSION,
            **{name: self.counts[name] for name in ("epochs", *_LOSSES)},
            "events": {name: self.events[name] for name in TYPES},
            "satellites": {
                sat: {
                    "epochs": {state: epochs[state] for state in _STATES},
                    "events": {
                        name: self.satellite_events[sat][name] for name in _SATELLITE_EVENTS
                    },
                }
                for sat, epochs in sorted(self.satellite_epochs.items())
            },
            "files": self.files,
        }

    def losses(self) -> Iterator[str]:
        """Say what was in the log but never reached the method."""
        return (text.format(self.counts[key]) for key, text in _LOSSES.items() if self.counts[key])

    def table(self) -> Iterator[str]:
        """Yield the lines of the summary by satellite, and of the words below it."""
        yield _row("sat", "epochs", "judged", *_SATELLITE_EVENTS) + "  mostly not judged because"
        for sat, epochs in sorted(self.satellite_epochs.items()):
            events = (self.satellite_events[sat][name] or "." for name in _SATELLITE_EVENTS)
            row = _row(sat, epochs.total(), _percent(epochs["judged"], epochs.total()), *events)
            if 2 * epochs["judged"] < epochs.total():
                row += "  " + max(_NOT_JUDGED, key=epochs.__getitem__).replace("_", " ")
            yield row
        yield ""
        yield self.headline()
        states = sum(self.satellite_epochs.values(), Counter[str]())
        yield f"Judged {_percent(states['judged'], states.total())} of the satellites' epochs."
        for state, why in _NOT_JUDGED.items():
            if states[state]:
                yield f"Not judged: {_percent(states[state], states.total())} {why}."

    def headline(self) -> str:
        """Sum up in one sentence."""
        found = ", ".join(f"{self.events[name]:,} {name}" for name in TYPES if self.events[name])
        read = _plural(self.counts["epochs"], "epoch")
        if len(self.files) > 1:
            read += f" in {len(self.files) - self.failed} of {len(self.files)} files"
        return f"{read}. Events: {found or 'none'}."


def _plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _percent(part: int, whole: int) -> str:
    """Round, but never to all or nothing unless it is so."""
    share = 100 * part / whole if whole else 0.0
    return f"{min(max(share, 0.1), 99.9) if 0 < part < whole else share:.1f} %"


def _row(sat: str, *cells: object) -> str:
    return sat + "".join(f"{cell:>10}" for cell in cells)
