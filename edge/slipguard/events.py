"""The verdicts that the detector hands out."""

from .compat import const

TYPES = ("slip", "break", "outlier", "disturbed", "clock_jump", "restart")
EVIDENCE = ("d", "dd", "dd_next", "score")

WEEK_MS = 604_800_000

_DAY_MS = const(86_400_000)
_GPS_EPOCH_DAYS = const(723_125)  # 1980-01-06, counted from 0000-03-01


class Event:
    """One verdict. docs/events.md describes the fields."""

    def __init__(
        self,
        type: str,
        week: int,
        tow_ms: int,
        sat: str | None = None,
        signals: list[str] | None = None,
        cycles: dict[str, int] | None = None,
        reason: str | None = None,
        evidence_milli: dict[str, int] | None = None,
    ) -> None:
        self.type = type
        self.week = week
        self.tow_ms = tow_ms
        self.sat = sat
        self.signals = signals or []
        self.cycles = cycles
        self.reason = reason
        # Whole thousandths, so that a board, its log and its host all hold the very same numbers.
        self.evidence_milli = evidence_milli or {}

    def as_dict(self) -> dict[str, object]:
        """Return the event as it stands in a log line."""
        record: dict[str, object] = {
            "type": self.type,
            "time": calendar_time(self.week, self.tow_ms),
            "week": self.week,
            "tow": self.tow_ms / 1000,
            "sat": self.sat,
            "signals": list(self.signals),
            "cycles": None if self.cycles is None else dict(self.cycles),
            "reason": self.reason,
        }
        for name in EVIDENCE:
            milli = self.evidence_milli.get(name)
            record[name] = None if milli is None else milli / 1000
        return record

    def __repr__(self) -> str:
        return f"<Event {self.as_dict()}>"


def calendar_time(week: int, tow_ms: int) -> str:
    """Spell a GPS time in ISO 8601, without leap seconds. MicroPython has no `datetime`."""
    days, ms = divmod(tow_ms, _DAY_MS)
    days += _GPS_EPOCH_DAYS + 7 * week
    # Years start in March here, so that the leap day ends the year, the century and the era.
    century, quarter_days = divmod(4 * days + 3, 146_097)
    year, quarter_days = divmod(quarter_days | 3, 1461)
    month, fifth_days = divmod(quarter_days // 4 * 5 + 2, 153)
    carry, month = divmod(month + 2, 12)
    date = f"{100 * century + year + carry:04d}-{month + 1:02d}-{fifth_days // 5 + 1:02d}"
    clock = f"{ms // 3_600_000:02d}:{ms // 60_000 % 60:02d}:{ms // 1000 % 60:02d}"
    return f"{date}T{clock}.{ms % 1000:03d}"
