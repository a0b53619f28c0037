"""The live view of `monitor`: link health, satellites and recent events on one screen."""

import logging
import time
from collections import deque
from collections.abc import Callable
from datetime import timedelta

from rich.columns import Columns
from rich.console import Console, ConsoleOptions, Group, RenderResult
from rich.live import Live
from rich.rule import Rule
from rich.text import Text

from slipguard import Event
from slipguard.events import calendar_time

from .diagnosis import explain
from .errors import printable
from .formats import TABLE_HEADING, table_row
from .hostlink import Heartbeat, SatelliteState
from .monitor import Monitor

_REDRAW_S = 0.25
_KEPT_EVENTS = 200  # more than a screen holds
_KEPT_MESSAGES = 3
# States are spelled out; colour only draws the eye.
_SATELLITE_STYLES = {"judged": "green", "young": "cyan", "disturbed": "bold red"}
_EVENT_STYLES = {"slip": "bold red", "break": "yellow", "restart": "bold"}
_GOOD, _BAD = "bold green", "bold red"


class LiveView(logging.Handler):
    """Collects events and messages, and draws them with the state of a Monitor."""

    def __init__(self) -> None:
        super().__init__()
        self._events: deque[Event] = deque(maxlen=_KEPT_EVENTS)
        self._messages: deque[str] = deque(maxlen=_KEPT_MESSAGES)

    def add_event(self, event: Event) -> None:
        self._events.append(event)

    def emit(self, record: logging.LogRecord) -> None:
        self._messages.append(f"{time.strftime('%X')}  {record.getMessage()}")

    def follow(self, monitor: Monitor, stop: Callable[[], bool]) -> None:
        self._monitor = monitor
        with Live(self, auto_refresh=False, screen=True) as live:
            drawn_at = 0.0
            while not stop():
                monitor.step()
                if time.monotonic() - drawn_at > _REDRAW_S:
                    live.refresh()
                    drawn_at = time.monotonic()

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        heartbeat = None if self._monitor.silent else self._monitor.heartbeat
        satellites = sorted(heartbeat.satellites) if heartbeat else []
        top = Group(
            Rule(Text(printable(f"{self._monitor.link.name} (Ctrl-C ends)")), align="left"),
            self._link_line(),
            *(_board_lines(heartbeat) if heartbeat else ()),
            Rule("satellites: signals, dB-Hz, state", align="left"),
            Columns(map(_satellite, satellites), padding=(0, 2)),
            Rule("events, newest first", align="left"),
            _line(TABLE_HEADING, "dim"),
        )
        used = len(console.render_lines(top, options.reset_height())) + len(self._messages) + 1
        room = max(0, console.height - used)
        rows = [
            _line(table_row(event.as_dict()), _EVENT_STYLES.get(event.type, ""))
            for event in list(reversed(self._events))[:room]
        ]
        yield Group(top, *rows, *[Text()] * (room - len(rows)), Rule())
        yield from (_line(message, "dim") for message in list(self._messages))

    def _link_line(self) -> Text:
        monitor = self._monitor
        if monitor.silent:
            state = (f"NO BOARD for {monitor.silence_s:.0f} s", _BAD)
        else:
            state = ("alive", _GOOD) if monitor.heartbeat else ("waiting for a heartbeat", "")
        missed = (f"{monitor.reader.missed} missed", _BAD if monitor.reader.missed else "")
        return Text.assemble("link      ", state, f", {monitor.reader.events} events, ", missed)


def _board_lines(heartbeat: Heartbeat) -> list[Text]:
    counts = dict(heartbeat.counts)
    epochs = counts.pop("epochs")
    latest = f", latest {calendar_time(heartbeat.week, heartbeat.tow_ms)}" if epochs else ""
    troubles = "".join(f", {name} {count}" for name, count in counts.items() if count)
    lines = [
        Text.assemble(
            "board     ",
            f"up {timedelta(seconds=heartbeat.uptime_s)}, ",
            (f"log {heartbeat.log}", _BAD if heartbeat.log == "failing" else ""),
            (troubles, "yellow"),
        ),
        Text.assemble(
            "receiver  ",
            (heartbeat.receiver, _GOOD if heartbeat.receiver == "ok" else _BAD),
            f", {heartbeat.tracked} signals, {epochs} epochs{latest}",
        ),
    ]
    advice = explain(heartbeat.receiver)
    return [*lines, Text(advice, "yellow")] if advice else lines


def _satellite(satellite: SatelliteState) -> Text:
    sat, state, signals, cn0_dbhz = satellite
    return _line(f"{sat} {signals} {cn0_dbhz:2} {state:<9}", _SATELLITE_STYLES.get(state, ""))


def _line(text: str, style: str) -> Text:
    return Text(printable(text), style, no_wrap=True, overflow="ellipsis")
