"""The surroundings of a program that runs until it is stopped: messages, signals, systemd."""

import logging
import os
import select
import signal
import socket
import sys
import threading
from collections.abc import Callable
from contextlib import suppress

from .errors import printable


class _StandardError(logging.Handler):
    """Loses a message rather than wait for a terminal or pipe that has stalled or gone."""

    def emit(self, record: logging.LogRecord) -> None:
        with suppress(OSError, TypeError, ValueError):
            if sys.platform == "win32" or select.select([], [sys.stderr], [], 0)[1]:
                lines = map(printable, record.getMessage().split("\n"))
                sys.stderr.write("slipguard: " + "\n".join(lines) + "\n")


def show_messages(handler: logging.Handler | None = None) -> None:
    """Send the library's messages to standard error, or to `handler` instead."""
    logging.basicConfig(level=logging.INFO, handlers=[handler or _StandardError()], force=True)


def stop_requested() -> Callable[[], bool]:
    """Catch SIGTERM, Ctrl-C and a hang-up from now on. The result says whether one came."""
    stop = threading.Event()
    numbers = [signal.SIGINT, signal.SIGTERM]
    if sys.platform != "win32" and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # nohup
        numbers.append(signal.SIGHUP)
    for number in numbers:
        signal.signal(number, lambda *_: stop.set())
    return stop.is_set


def notify_systemd(message: str) -> None:
    """Send an sd_notify(3) message, if systemd listens."""
    if path := os.environ.get("NOTIFY_SOCKET"):
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
            manager.setblocking(False)
            manager.sendto(message.encode(), "\0" + path[1:] if path[0] == "@" else path)
