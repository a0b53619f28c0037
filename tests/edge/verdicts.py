"""Run simulated epochs through the core, and spell the events briefly."""

from slipguard import SlipGuard
from slipguard_host.simulator import encode


def events_of(epochs, method="adaptive", **options):
    events = []
    guard = SlipGuard(lambda event: events.append(event.as_dict()), method, **options)
    guard.feed(b"".join(map(encode, epochs)))
    guard.flush()
    return events


def verdicts(epochs, method="adaptive", **options):
    """Return (epoch index, satellite, type or reason, cycles or signals) for each event."""
    index = {(epoch.week, round(epoch.tow_s, 3)): at for at, epoch in enumerate(epochs)}
    return [
        (
            index[e["week"], e["tow"]],
            e["sat"],
            e["reason"] or e["type"],
            e["cycles"] or e["signals"],
        )
        for e in events_of(epochs, method, **options)
    ]
