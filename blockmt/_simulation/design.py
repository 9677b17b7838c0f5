"""A study design, and correlated p-values drawn from it."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, cast

import numpy as np

from .._common.checks import check_count, check_number
from .._common.messages import option, unknown
from .._common.types import Bools, Floats, Ints

LAYOUTS = ("spread", "clustered")


class Design(NamedTuple):
    """A study of z-tests to simulate: its block sizes, true nulls and kind of noise."""

    sizes: Ints
    null: Bools  # for each test
    sides: int
    span: int | None = None  # of a moving average along all tests, in place of a shared term

    def check_rho(self, rho: object) -> float:
        number, largest = check_number("rho", rho), int(self.sizes.max())
        lowest = -1 / max(largest - 1, 1)
        if not lowest <= number <= 1:
            raise ValueError(
                f"{option('rho')} must lie in [{lowest:.3g}, 1] for blocks of {largest}, not {rho}"
            )
        return number

    def draw(self, rng: np.random.Generator, repetitions: int) -> Floats:
        """Draw the normal noise that all scenarios share, one repetition to a row."""
        if self.span is None:
            return rng.standard_normal((repetitions, self.null.size))
        walk = rng.standard_normal((repetitions, self.null.size + self.span)).cumsum(axis=1)
        return np.asarray((walk[:, self.span :] - walk[:, : -self.span]) / np.sqrt(self.span))

    def _equicorrelated(self, noise: Floats, rho: float) -> Floats:
        starts = np.cumsum(self.sizes) - self.sizes
        means = np.add.reduceat(noise, starts, axis=1) / self.sizes
        # A block's mean and the deviations from it are the correlation matrix's eigenspaces.
        within, common = np.sqrt(1 - rho), np.sqrt(np.maximum(1 + (self.sizes - 1) * rho, 0))
        return np.asarray(within * noise + np.repeat((common - within) * means, self.sizes, axis=1))

    def p_values(self, noise: Floats, rho: float, effect: float) -> Floats:
        z = (noise if self.span else self._equicorrelated(noise, rho)) + effect * ~self.null
        from scipy.special import ndtr

        return np.ascontiguousarray(2 * ndtr(-np.abs(z)) if self.sides == 2 else ndtr(-z))


class Adversarial(NamedTuple):
    """Uniform p-values whose dependence inside blocks is made to break BH.

    In a block of size s, k tests share one value in ((k - 1) alpha / n, k alpha / n] with
    probability alpha s / (n k), for at most one k. The rest share one value above alpha s / n.
    """

    sizes: Ints
    null: Bools
    alpha: float

    def draw(self, rng: np.random.Generator, repetitions: int) -> Floats:
        n, shape = self.null.size, (repetitions, self.sizes.size)
        share = self.alpha * self.sizes / n
        harmonic = np.cumsum(1 / np.arange(1, self.sizes.max() + 1))
        if (share * harmonic[self.sizes - 1] > 1).any():
            raise ValueError(
                f"the adversarial design does not exist at this {option('alpha')} for blocks this "
                "large; lower it, or add blocks"
            )
        k = np.searchsorted(harmonic, rng.random(shape) / share, side="right") + 1
        small = (k - rng.random(shape)) * self.alpha / n
        large = 1 - rng.random(shape) * (1 - share)
        # The k tests start anywhere in the block and wrap around, so all have the same chance.
        first = rng.integers(0, self.sizes, shape)
        block = np.repeat(np.arange(self.sizes.size), self.sizes)
        chosen = (np.arange(n) - first[:, block]) % self.sizes[block] < (k * (k <= self.sizes))[
            :, block
        ]
        return np.ascontiguousarray(np.where(chosen, small[:, block], large[:, block]))

    def p_values(self, noise: Floats, rho: float, effect: float) -> Floats:
        return noise


def _nulls_by_block(sizes: Ints, nulls: float | Sequence[int], layout: str) -> Ints:
    if np.ndim(nulls):
        counts = np.array(
            [check_count("nulls", count, 0) for count in cast(Iterable[object], nulls)]
        )
        if counts.shape != sizes.shape or (counts > sizes).any():
            raise ValueError(
                f"{option('nulls')} must give each of the {sizes.size} blocks a count, "
                "at most its size"
            )
        return counts
    share = check_number("nulls", nulls)
    if not 0 <= share <= 1:
        raise ValueError(
            f"{option('nulls')} must be a share from 0 to 1, or a count for each block, not {nulls}"
        )
    ends = np.cumsum(sizes)
    so_far = share * ends if layout == "spread" else np.minimum(ends, share * ends[-1])
    return np.diff(np.floor(so_far + 0.5), prepend=0).astype(np.int64)


def make_design(
    sizes: Any,  # noqa: ANN401
    n_blocks: object,
    nulls: float | Sequence[int],
    layout: str,
    sides: object,
) -> Design:
    pattern = [check_count("sizes", size, 1) for size in (sizes if np.ndim(sizes) else [sizes])]
    if not pattern or (n_blocks is None and not np.ndim(sizes)):
        raise ValueError(
            f"give one of {option('sizes')} for each block, or {option('n_blocks')} too"
        )
    count = len(pattern) if n_blocks is None else check_count("n_blocks", n_blocks, len(pattern))
    if layout not in LAYOUTS:
        raise unknown(option("layout"), layout, LAYOUTS)
    if sides not in (1, 2):
        raise ValueError(f"{option('sides')} must be 1 or 2, not {sides!r}")
    each = np.resize(np.array(pattern, np.int64), count)
    place = np.arange(each.sum()) - np.repeat(np.cumsum(each) - each, each)
    return Design(each, place < np.repeat(_nulls_by_block(each, nulls, layout), each), sides)
