"""Checks the kernels against plain R, on the user's own data."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._api.blocks import unwrapped
from .._common.types import CombineName, Ints, Lam, ScaleName
from .._drivers.memory.dispatch import run
from .._inputs.arguments import read_p_values
from .._inputs.p_values import PValues
from .._inputs.table import inputs_among
from .._stats.geometry import APART
from .._stats.options import check_options
from ._host import r_function, rinterface


@dataclass(frozen=True, eq=False)
class CrossValidation:
    """How blockmt's answer compares with R's.

    Attributes
    ----------
    max_relative_difference : float
        Between the adjusted values, as plain p-values. Below 2.2e-308, where floats lose
        digits, differences are taken relative to that number.
    differing_decisions : array of int
        Flat positions of the tests that one side rejects and the other does not. Rounding
        can put a test here whose adjusted value equals alpha.
    """

    __module__ = "blockmt.r"

    method: str
    n_tests: int
    max_relative_difference: float
    differing_decisions: Ints

    @property
    def agrees(self) -> bool:
        """Whether all decisions match, and all values within 1e-12."""
        return self.max_relative_difference <= 1e-12 and not self.differing_decisions.size


def _in_r(values: ArrayLike) -> object:
    vector, flat = rinterface().FloatSexpVector, np.ascontiguousarray(values, np.float64)
    return vector.from_memoryview(flat.data) if flat.size else vector([])


def _families(tests: PValues) -> list[Ints]:
    """The places of each family's tests."""
    if tests.families is None:
        return [np.arange(tests.values.size)]
    owners = tests.families.block_index.block_of_each()
    order = np.argsort(owners, kind="stable")[np.count_nonzero(owners < 0) :]
    return np.split(order, np.flatnonzero(np.diff(owners[order])) + 1)


def cross_validate(
    p: object,
    blocks: object = None,
    *,
    by: object = None,
    method: str = "adaptive_block_bh",
    alpha: float = 0.05,
    lam: Lam = 0.5,
    n: int | None = None,
    n0: float | None = None,
    neighbors: bool = False,
    weights: object = None,
    combine: CombineName = "simes",
    block_p: object = None,
    covariate: object = None,
    scale: ScaleName = "p",
    data: object = None,
) -> CrossValidation:
    """Run a method in blockmt and in an independent R implementation, and compare them.

    The arguments are those of `blockmt.correct`. R's side is built on ``p.adjust`` and is
    slow: for ``hommel`` and ``blanchard_roquain``, up to quadratic. Weights from a covariate
    are learned once, and given to both.
    """
    inputs = inputs_among(locals())
    options = check_options(
        method=method, alpha=alpha, lam=lam, n=n, n0=n0, neighbors=neighbors, scale=scale,
        combine=combine, inputs=inputs,
    )  # fmt: skip
    tests = read_p_values(
        p, options, blocks=unwrapped(blocks), by=unwrapped(by), inputs=inputs, data=data
    )
    if tests.absent is not None:
        raise TypeError("R's side needs every test; pass a dense array with 1 for absent entries")
    tests, plan, decisions = run(tests, options)
    assert decisions.adjusted is not None

    index, on = tests.block_index, options.scale
    codes = np.zeros(tests.values.size, np.int64) if index is None else index.block_of_each()
    geometry = plan.summary.geometry or APART
    colours = geometry.colours[codes] if geometry.colours.size else np.zeros(codes.size)
    lam_given = None if options.paper_lam else options.lam
    numbers = alpha, lam_given, n, n0, geometry.q, geometry.n_colours
    theirs, are_tests = np.full(codes.size, np.nan), tests.are_tests() & (codes >= 0)
    for places in _families(tests):
        block_p = tests.block_p
        if block_p is not None and tests.families is not None:
            block_p = np.where(np.isin(np.arange(block_p.size), codes[places]), block_p, np.nan)
        vectors = (
            on.decode(tests.values[places]),
            are_tests[places],
            codes[places],
            () if tests.weights is None else tests.weights[places],
            colours[places],
            () if block_p is None else on.decode(block_p),
        )
        answer = r_function("reference.R")(
            *map(_in_r, vectors),
            options.method.name,
            options.combination.name,
            *(math.nan if number is None else float(number) for number in numbers),
        )
        theirs[places] = answer.memoryview() if len(answer) else []
    ours = on.decode(decisions.adjusted)
    relative = np.abs(ours - theirs) / np.maximum(theirs, np.finfo(np.float64).smallest_normal)
    relative[np.isnan(ours) != np.isnan(theirs)] = np.inf
    differing = np.flatnonzero(decisions.reject != (theirs <= alpha))
    largest = float(np.fmax.reduce(relative, initial=0.0))
    return CrossValidation(options.method.name, int(plan.summary.n), largest, differing)
