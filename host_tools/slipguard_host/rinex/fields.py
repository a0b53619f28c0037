"""The reader's inner loop: from one satellite's values to the detector.

Each value takes 16 columns: the number in 14, the loss-of-lock indicator, the signal strength.
"""

from collections.abc import Callable

FIELD_WIDTH = 16
VALUE_WIDTH = 14
SLIP_BIT = 1
_LLI_BITS = 3  # slip possible, half cycle unresolved
_BLANK = 32

# Line ends become blanks. What cannot be part of a number becomes a letter that float() refuses
# and that has no loss-of-lock bit, so that "nan" and "1e999" never get through.
_NUMERIC = bytes(
    _BLANK if byte in b"\r\n" else byte if byte in b" +-.0123456789" else ord("x")
    for byte in range(256)
)

Observe = Callable[[str, str, float, float, float, float, int, int | None], None]


class Column:
    """Where one value starts in a satellite's record, and the factor that it is stored with."""

    start: int
    factor: float

    def __init__(self, start: int, factor: int = 1) -> None:
        self.start = start
        self.factor = float(factor)


class Signal:
    """The columns of one signal. Version 2 offers two ranges, of which either may be blank."""

    code: str
    phase: Column
    range: Column | None
    spare_range: Column | None
    doppler: Column | None
    cn0: Column | None

    def __init__(
        self,
        code: str,
        phase: Column,
        range_: Column | None,
        spare_range: Column | None,
        doppler: Column | None,
        cn0: Column | None,
    ) -> None:
        self.code = code
        self.phase = phase
        self.range = range_
        self.spare_range = spare_range
        self.doppler = doppler
        self.cn0 = cn0


def numeric(record: bytes) -> bytes:
    """Prepare a record for `value` and `indicator`."""
    return record.translate(_NUMERIC) + b" "


def value(text: bytes, column: Column | None) -> float:
    """Return a value, or 0.0 if it is absent. Raise ValueError if it is no number, or cut off."""
    if column is None:
        return 0.0
    end: int = column.start + VALUE_WIDTH
    if end < len(text) and text[end - 1] != _BLANK:
        return float(text[column.start : end]) / column.factor
    if text[column.start : end].strip():
        raise ValueError(text)
    return 0.0


def indicator(text: bytes, column: Column) -> int:
    """Return the loss-of-lock bits of a value that is present. A blank has none."""
    return text[column.start + VALUE_WIDTH] & _LLI_BITS


def observe_record(
    observe: Observe, sat: str, channel: int | None, signals: list[Signal], record: bytes, lli: int
) -> bool:
    """Hand over each phase of a record, with `lli` added. Return whether all could be read."""
    text: bytes = numeric(record)
    intact = True
    signal: Signal
    for signal in signals:
        try:
            phase_cycles = value(text, signal.phase)
            if phase_cycles == 0.0:
                continue
            range_m = value(text, signal.range) or value(text, signal.spare_range)
            doppler_hz = value(text, signal.doppler)
            cn0_dbhz = value(text, signal.cn0)
        except ValueError:
            intact = False
            continue
        bits = lli | indicator(text, signal.phase)
        observe(sat, signal.code, phase_cycles, range_m, doppler_hz, cn0_dbhz, bits, channel)
    return intact
