"""The core of slipguard: bytes in, events out. It runs on CPython and MicroPython alike."""

__version__ = "0.1.0"
