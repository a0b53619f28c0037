"""A seeded simulator of a u-blox receiver, for the demo, the tests and the benchmarks.

receiver = Simulator(seed=1, slips=[Slip(20, "G05", {"1C": 1})])
epochs = list(receiver.epochs(60))       # plain records, free to edit
log = b"".join(map(encode, epochs))      # real RXM-RAWX frames
"""

from .epochs import Epoch, Measurement, encode
from .receiver import Simulator, Slip
from .sky import make_sky

__all__ = ["Epoch", "Measurement", "Simulator", "Slip", "encode", "make_sky"]
