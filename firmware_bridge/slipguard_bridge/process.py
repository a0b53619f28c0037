"""The surroundings of a program that runs until it is stopped: messages, signals, systemd."""

import logging
import os
import signal
import socket
import threading
from collections.abc import Callable
from contextlib import suppress

from .errors import printable


class MessageFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return "slipguard: " + "\n".join(map(printable, record.getMessage().split("\n")))


def show_messages(handler: logging.Handler | None = None) -> None:
    """Send the library's messages to standard error, or to `handler` instead."""
    if not handler:
        handler = logging.StreamHandler()
        handler.setFormatter(MessageFormatter())
    logging.basicConfig(level=logging.INFO, handlers=[handler], force=True)


def stop_requested() -> Callable[[], bool]:
    """Catch SIGTERM and Ctrl-C from now on, and return a function that says whether one came."""
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    return stop.is_set


def notify_systemd(message: str) -> None:
    """Send an sd_notify(3) message, if systemd listens."""
    if path := os.environ.get("NOTIFY_SOCKET"):
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
            manager.setblocking(False)
            manager.sendto(message.encode(), "\0" + path[1:] if path[0] == "@" else path)
