"""The top of the page, in plain words: how good the log is, and where its trouble lies."""

from collections import Counter
from dataclasses import dataclass

from .survey import MINUTE_MS, Survey

# The least share of satellite-minutes without an event. With 30 satellites in view, "Good" is
# about one of them interrupted each minute, as near any horizon; "Poor" is more than five.
_GRADES = (("Good", 0.96), ("Fair", 0.83), ("Poor", 0.0))
_LEAST_JUDGED = 0.5  # below this share, silence says more of the method than of the log
_WORTH_A_WARNING = 0.9
_LISTED = 5
_WINDOWS_S = (1, 5, 10, 30, 60, 300, 600, 1800, 3600, 21_600, 86_400)
_MOST_WINDOWS = 60
_NOUNS = {"disturbed": "disturbed epoch", "clock_jump": "clock jump"}


@dataclass(frozen=True)
class Window:
    """A span of the time axis with many events."""

    start_ms: int
    end_ms: int
    label: str
    text: str


@dataclass(frozen=True)
class Summary:
    facts: list[str]
    grade: str
    verdict: str
    warnings: list[str]
    satellites: dict[str, str]
    windows: list[Window]


def summarise(survey: Survey) -> Summary:
    states = sum((history.states for history in survey.histories.values()), Counter[str]())
    judged = (states["judged"] + states["disturbed"]) / max(1, states.total())
    warnings = list(survey.warnings)
    if survey.epochs and judged < _WORTH_A_WARNING:
        reasons = {"one_band": "had one band only", "young": "were at the start of an arc"}
        shares = [
            f"{_percent(states[state] / states.total())} {reason}"
            for state, reason in reasons.items()
            if states[state]
        ]
        warnings.append(
            f"Only {_percent(judged)} of the satellite-epochs could be judged: "
            f"{' and '.join(shares)}. Slips there may go unseen."
        )
    if len(survey.axis.starts_ms) > 1:
        leaps = _count(len(survey.axis.starts_ms) - 1, "leap")
        warnings.append(f"The time axis closes up {leaps}, backwards or of more than a week.")
    grade, verdict = _grade(survey, judged)
    return Summary(
        _facts(survey), grade, verdict, warnings, _worst_satellites(survey), _worst_windows(survey)
    )


def _facts(survey: Survey) -> list[str]:
    axis = survey.axis
    first, last = axis.spell(0), axis.spell(axis.end_ms)
    facts = [f"{first} to {last.removeprefix(first[:11])} GPS time"]
    if survey.epochs:
        facts.append(f"{_count(survey.epochs, 'epoch')} at {survey.interval_ms / 1000:.3g} s")
    facts.append(_count(len(survey.histories), "satellite"))
    return [*facts, survey.method] if survey.method else facts


def _grade(survey: Survey, judged: float) -> tuple[str, str]:
    found = f"Found: {_tally(survey.counts)}." if survey.counts else "No events."
    histories = survey.histories.values()
    troubled = sum(history.troubled.count for history in histories)
    if not survey.epochs:
        hours = survey.axis.end_ms / (60 * MINUTE_MS)
        if hours >= 1:
            found += f" That is {survey.counts.total() / hours:,.1f} events an hour."
        return "Event log", f"{found} A grade needs the observations, which this log lacks."
    clean = max(0.0, 1 - troubled / max(1, sum(history.tracked.count for history in histories)))
    grade = next(name for name, least in _GRADES if clean >= least)
    return (
        grade if judged >= _LEAST_JUDGED or grade == "Poor" else "Not graded",
        f"{_percent(clean)} of the satellite-minutes passed without an event. {found}",
    )


def _worst_satellites(survey: Survey) -> dict[str, str]:
    totals = Counter({sat: survey.histories[sat].events.total() for sat in survey.satellites})
    return {sat: _tally(survey.histories[sat].events) for sat, _ in (+totals).most_common(_LISTED)}


def _worst_windows(survey: Survey) -> list[Window]:
    """Cut the log at round times, and return the parts with most events."""
    axis = survey.axis
    if not survey.counts:
        return []
    fitting = (s for s in _WINDOWS_S if axis.end_ms <= _MOST_WINDOWS * s * 1000)
    width_ms = next(fitting, _WINDOWS_S[-1]) * 1000
    lead_ms = axis.offsets_ms[-1] % width_ms
    verdicts = list(survey.verdicts)
    counts = Counter[int]()
    satellites: dict[int, set[str | None]] = {}
    for time_ms, index in zip(survey.event_times_ms, survey.event_verdicts, strict=True):
        start_ms = time_ms - (time_ms + lead_ms) % width_ms
        counts[start_ms] += 1
        satellites.setdefault(start_ms, set()).add(verdicts[index].sat)
    one_day = axis.spell(0)[:10] == axis.spell(axis.end_ms)[:10]
    clock = slice(11, 19 if width_ms < MINUTE_MS else 16)
    windows = []
    for start_ms, count in counts.most_common(_LISTED):
        end_ms = start_ms + width_ms
        first, last = axis.spell(max(0, start_ms)), axis.spell(end_ms)
        label = f"{'' if one_day else first[5:11]}{first[clock]} to {last[clock]}"
        named = sorted(filter(None, satellites[start_ms]))
        where = _count(len(named), "satellite") if len(named) > 3 else ", ".join(named)
        text = f"{_count(count, 'event')} on {where or 'the receiver'}"
        windows.append(Window(start_ms, end_ms, label, text))
    return windows


def _tally(types: Counter[str]) -> str:
    return ", ".join(_count(n, _NOUNS.get(type, type)) for type, n in types.most_common())


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _percent(share: float) -> str:
    """Round down, so that 100 % means all."""
    return f"{int(share * 1000) / 10:g} %"
