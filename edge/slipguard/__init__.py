"""The core of slipguard: bytes in, events out. It runs on CPython and MicroPython alike."""

from . import compat as compat  # first, so that its care for a small heap covers the other imports
from .detector import Detector
from .events import Event
from .guard import SlipGuard

__all__ = ["Detector", "Event", "SlipGuard", "__version__"]
__version__ = "0.1.0"
