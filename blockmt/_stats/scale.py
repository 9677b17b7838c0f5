"""The scales that p-values come on.

Kernels work on p, log p or log10 p, so that smaller always means more significant.
A -log10 value is negated on the way in and on the way out, which is exact.
A z goes in as the log of its two-sided p-value, and results come out as plain p-values.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from .. import _kernels
from .._common.messages import option, setting, unknown
from .._common.types import Floats

Values = TypeVar("Values", float, Floats, float | Floats)


@dataclass(frozen=True)
class Scale:
    """A scale that p-values come on (p, log or -log10), with its arithmetic."""

    name: str
    code: int  # as in csrc/stats/arithmetic.pxi
    zero: float
    one: float
    requirement: str

    @cached_property
    def near_zero(self) -> float:
        """The working value of 1e-100, beside which zeros are likely to be true underflow."""
        return self.encode(1e-100)

    @cached_property
    def half(self) -> float:
        return self.encode(0.5)

    def encode(self, number: float) -> float:
        if self.code == 0:
            return number
        return math.log(number) if self.code == 1 else math.log10(number)

    def encode_all(self, numbers: Floats) -> Floats:
        if self.code == 0:
            return np.ascontiguousarray(numbers, dtype=np.float64)
        out = np.empty(np.shape(numbers))
        _kernels.encode(np.ravel(numbers).astype(np.float64), self.code, out.reshape(-1))
        return out

    def decode(self, values: Values) -> Values:
        """Working values as plain p-values, which may underflow to 0."""
        if self.code == 0:
            return values
        with np.errstate(under="ignore"):
            plain: Values = np.exp(values) if self.code == 1 else 10.0**values
        return plain

    def log10(self, values: Floats) -> Floats:
        """Working values as log10 p, which does not underflow."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.asarray(np.log10(values) if self.code == 0 else values / self.encode(10))

    def times(self, factors: Floats, values: Floats) -> Floats:
        """The working values times plain factors, as the kernels multiply them.

        An infinite factor rules out even p = 0.
        """
        operands = self.encode_all(factors)
        with np.errstate(invalid="ignore", over="ignore", under="ignore"):
            products: Floats = operands * values if self.code == 0 else operands + values
        ruled_out = operands == np.inf
        if ruled_out.any():
            products[ruled_out & ~np.isnan(values)] = np.inf
        return products

    def flip(self, values: Values) -> Values:
        """Convert values from the user's scale to the working one, or back."""
        return 0.0 - values if self.code == 2 else values

    def read(self, given: Floats) -> Floats:
        """The user's values on the working scale."""
        return self.flip(given)

    def read_block_p(self, given: Floats) -> Floats:
        """The user's p-values of whole blocks on the working scale."""
        return self.flip(given)

    def shown(self, values: Values) -> Values:
        """Working values as results show them."""
        return self.flip(values)

    def spelt(self, value: float) -> str:
        """A working value as a message quotes it."""
        return repr(self.shown(value))

    def threshold(self, cut: float) -> float:
        """A cut-off on the working scale, as the user's own values would meet it."""
        return self.flip(min(cut, self.one))

    def thresholds(self, cuts: Floats) -> Floats:
        """As `threshold`, for many cut-offs."""
        return self.flip(np.minimum(cuts, self.one))

    def scores(self, values: Floats) -> Floats:
        """The |z| that has each two-sided p-value, from the working scale."""
        out = np.empty(values.size)
        _kernels.two_sided_scores(np.ascontiguousarray(values), self.code, out)
        return out

    def hint(self, value: float, signed: bool = False) -> str:
        """Advice for a value, as the user wrote it, that lies off this scale.

        `signed` says that there are values on both sides of 0.
        """
        if signed and not 1 < value < 1 + 1e-9 and not -1e-9 < value < 0:
            return f"check that these are p-values; for z-statistics use {setting('scale', 'z')}"
        if self.code:
            return f"for plain p-values use {setting('scale', 'p')}"
        if 1 < value < 1 + 1e-9:
            return "if that is rounding error, cap the values at 1"
        kind, name = ("logarithms", "log") if value < 0 else ("-log10 values", "neglog10")
        return f"check that these are p-values; for {kind} use {setting('scale', name)}"


class ZScale(Scale):
    """Signed z-statistics, tested two-sided. All p-values beside them are plain ones."""

    def read(self, given: Floats) -> Floats:
        out = np.empty(given.size)
        _kernels.two_sided_logs(np.ascontiguousarray(given), out)
        return out

    def read_block_p(self, given: Floats) -> Floats:
        if (outside := (given < 0) | (given > 1)).any():
            raise ValueError(
                f"beside z-statistics, {option('block_p')} must hold plain p-values, but has "
                f"{float(given[np.argmax(outside)])!r}"
            )
        return self.encode_all(given)

    def shown(self, values: Values) -> Values:
        return self.decode(values)

    def threshold(self, cut: float) -> float:
        return float(self.thresholds(np.array([cut]))[0])

    def thresholds(self, cuts: Floats) -> Floats:
        return self.scores(np.minimum(cuts, self.one))


class _PlainInLogs(Scale):
    """The logarithms of p-values that the user gave as plain ones, some too small for a float."""

    def spelt(self, value: float) -> str:
        if not value > -math.inf:
            return "0"
        return f"{10 ** (value % 1):.10g}e{math.floor(value)}"


IN_LOGS = _PlainInLogs("neglog10", 2, -math.inf, 0.0, "lie in [0, 1]")
SCALES = {
    "p": Scale("p", 0, 0.0, 1.0, "lie in [0, 1]"),
    "log": Scale("log", 1, -math.inf, 0.0, "be at most 0 on the log scale"),
    "neglog10": Scale("neglog10", 2, -math.inf, 0.0, "be at least 0 on the -log10 scale"),
    "z": ZScale("z", 1, -math.inf, 0.0, "be a number"),
}


def find_scale(name: object) -> Scale:
    if not isinstance(name, str) or name not in SCALES:
        raise unknown(option("scale"), name, SCALES)
    return SCALES[name]
