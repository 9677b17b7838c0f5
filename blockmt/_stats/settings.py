"""The numbers that rules and steps work with."""

from dataclasses import dataclass

from .. import _kernels
from .combinations import Combination
from .scale import Scale


@dataclass(frozen=True)
class Settings:
    """The numbers and choices that rules and steps use, such as alpha, lam and the scale."""

    alpha: float
    lam: float
    n0: float | None
    combination: Combination
    scale: Scale
    adjust: bool
    threads: int | None

    @property
    def bound(self) -> float:
        """Alpha on the working scale."""
        return self.scale.encode(self.alpha)

    def cut(self, rule: int, c: float, rank: int) -> float:
        """The largest value that passes at this rank, or at rank 1 if none has passed."""
        return _kernels.cut_at_rank(rule, c, max(rank, 1), self.bound, self.scale.code)
