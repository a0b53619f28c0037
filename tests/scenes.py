"""Simulated logs for tests that compare one way of running the core with another."""

from slipguard_host.simulator import Simulator, encode, make_sky
from tests import edits


def eventful_log(**options):
    """Return 300 epochs with every kind of trouble, late in a week, where floats are coarsest."""
    options = {"tow_s": 604_600.999, **options}
    epochs = list(Simulator(make_sky(12, bands=3, lone=2), slip_every=7, **options).epochs(300))
    edits.shift_phase(epochs[45:46], "G05", {"1C": 3.3})
    edits.flip_half_cycle(epochs[66:], "E01", "1C")
    edits.drop(epochs[92:94], "C11")
    edits.restart_lock(epochs[94:], "C11")
    edits.shift_phase(epochs[94:], "C11", {"2I": 123_456, "7I": -7})
    edits.jump_clock(epochs[122:], phase=False)
    edits.jump_clock(epochs[150:], -0.001)
    edits.drop(epochs[170:], "G06")
    del epochs[220]
    return b"".join(map(encode, epochs))
