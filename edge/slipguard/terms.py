"""The evidence on one satellite at one epoch, in the form that the search weighs."""

from math import log

from .compat import Floats, const, floats
from .states import MAX_SIGNALS

_WILD = const(2.0)  # cost of letting one more term be wild, in an outlier


class Terms:
    """One innovation for each member of the satellite, at this epoch and the next.

    If member i, the reference and the partner jump by j, j_ref and j_partner metres, innovation i
    gains `j + on_reference[i] * j_ref + on_partner[i] * j_partner`.
    """

    innovation: Floats  # m
    variance: Floats  # 0 if the term says nothing
    on_reference: Floats
    on_partner: Floats
    # The innovation of the next epoch is `ahead + echo * innovation`; see filters.py.
    ahead: Floats
    echo: Floats
    variance_ahead: Floats  # 0 if the next epoch says nothing
    freedom: float  # of the Student's t that the innovations follow

    def __init__(self, freedom: float) -> None:
        self.innovation, self.variance = floats(MAX_SIGNALS), floats(MAX_SIGNALS)
        self.on_reference, self.on_partner = floats(MAX_SIGNALS), floats(MAX_SIGNALS)
        self.ahead, self.echo = floats(MAX_SIGNALS), floats(MAX_SIGNALS)
        self.variance_ahead = floats(MAX_SIGNALS)
        self.freedom = freedom

    def put(self, i: int, innovation: float, variance: float, base: float, split: float) -> None:
        """Set a term of `member + base * reference + split * (partner - reference)`."""
        self.innovation[i] = innovation
        self.variance[i] = variance
        self.on_reference[i] = base - split
        self.on_partner[i] = split
        self.variance_ahead[i] = 0

    def put_ahead(self, i: int, ahead: float, echo: float, variance: float) -> None:
        self.ahead[i] = ahead
        self.echo[i] = echo
        self.variance_ahead[i] = variance if self.variance[i] else 0

    def residual(self, i: int, jump: float, reference: float, partner: float) -> float:
        """Return what is left of innovation i if the three signals jumped by these metres."""
        others = self.on_reference[i] * reference + self.on_partner[i] * partner
        return self.innovation[i] - jump - others

    def cost(self, residual: float, variance: float) -> float:
        """Return twice the negative log-likelihood; near zero, that is the squared sigmas."""
        if not variance:
            return 0
        return (self.freedom + 1) * log(1 + residual * residual / (variance * self.freedom))

    def cost_ahead(self, i: int, residual: float) -> float:
        return self.cost(self.ahead[i] + self.echo[i] * residual, self.variance_ahead[i])

    def outlier_cost(self, i: int) -> float:
        """Return the cost if this epoch may be wild, so that only the sum of both steps counts."""
        innovation = self.innovation[i]
        tame = self.cost(innovation, self.variance[i]) + self.cost_ahead(i, innovation)
        if not self.variance_ahead[i]:
            return tame
        variance = self.variance_ahead[i] + (1 - self.echo[i]) ** 2 * self.variance[i]
        return min(tame, _WILD + self.cost(innovation + self.ahead[i], variance))
