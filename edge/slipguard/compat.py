"""Names for annotations, and the flat arrays that hold the core's state.

State is kept as columns: one array for each field, indexed by slot. On MicroPython a float in an
object's attribute takes six times the heap, and a new allocation at every assignment.
"""

from array import array

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Final

    Floats = array[float]
    Longs = array[int]
    Shorts = array[int]
else:
    Callable = Final = Floats = Longs = Shorts = None

__all__ = ["Callable", "Final", "Floats", "Longs", "Shorts", "floats", "longs", "shorts"]


def floats(count: int) -> Floats:
    return array("d", bytes(8 * count))


def longs(count: int) -> Longs:
    """Return a column of 64-bit integers."""
    return array("q", bytes(8 * count))


def shorts(count: int, value: int = 0) -> Shorts:
    """Return a column of 16-bit integers."""
    return array("h", [value] * count)
