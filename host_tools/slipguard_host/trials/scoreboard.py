"""An evaluation as a table for people, or as JSON."""

import json
from collections.abc import Callable, Iterator

from .evaluation import TWO_BANDS, Group
from .random_slips import ONE_BAND

VERSION = 1  # of the JSON object

_TITLES = {TWO_BANDS: "Two bands", ONE_BAND: "One band"}
_KINDS = {
    "single": "1 cycle on one band",
    "equal": "1 cycle on both",
    "blind": "near-blind pairs",
    "large": "large",
    ONE_BAND: "1 cycle",
}
_FOOTNOTE = """\
A case is one satellite at one epoch that the receiver calls clean. False alarms are an upper
bound: some may be real slips that the receiver missed. In brackets: the slips added."""


def as_table(groups: dict[str, Group]) -> str:
    parts = ("\n".join(_lines(_TITLES[name], group)) for name, group in groups.items())
    return "\n\n".join([*parts, _FOOTNOTE])


def _lines(title: str, group: Group) -> Iterator[str]:
    def row(label: str, counts: list[int], scale: float, digits: int = 1) -> str:
        return f"  {label:<38}" + "".join(f"{count * scale:>10.{digits}f}" for count in counts)

    scores, added = group.scores.values(), group.added.total()
    yield f"{f'{title}, {group.cases:,} cases':<40}" + "".join(f"{n:>10}" for n in group.scores)
    yield row("false alarms per 10,000", [s.false_alarms for s in scores], 10_000 / group.cases)
    yield row("outliers per 10,000", [s.outliers for s in scores], 10_000 / group.cases)
    for kind, words in _KINDS.items():
        if count := group.added[kind]:
            yield row(f"% found: {words} ({count})", [s.found[kind] for s in scores], 100 / count)
    if added:
        yield row(f"% sized right ({added})", [s.sized_right for s in scores], 100 / added)
        yield row("% sized wrong", [s.sized_wrong for s in scores], 100 / added, digits=2)


def as_json(groups: dict[str, Group]) -> str:
    return json.dumps({"version": VERSION, **groups}, default=vars, indent=2)


FORMATS: dict[str, Callable[[dict[str, Group]], str]] = {"table": as_table, "json": as_json}
