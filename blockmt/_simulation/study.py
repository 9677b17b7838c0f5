"""The public function simulate, which estimates error rates and power for a design."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from inspect import signature
from itertools import product
from typing import Literal, TypeVar, cast

import numpy as np
import pandas as pd

from .._blocks.labels import LabelledIndex
from .._common.checks import check_count, check_flag, check_fraction, check_number
from .._common.messages import option, setting, unknown
from .._common.progress import Voice
from .._common.types import Ints, Lam, Noise
from .._containers.template import Template
from .._stats.block_index import runs_of_sizes
from .._stats.geometry import of_runs
from .._stats.methods import refusal
from .._stats.options import Options, check_options
from .._stats.planner import with_paper_lam
from .design import Adversarial, Design, make_design
from .tally import Tally

DEFAULT_METHODS = ("bh", "by", "storey_bh", "block_bh", "adaptive_block_bh", "leave_out_bh")
VALUES_AT_A_TIME = 1 << 17
_UNUSED = {
    "equicorrelated": ["span"],
    "moving_average": ["rho"],
    "adversarial": ["rho", "nulls", "layout", "effect", "sides", "span"],
}
_Item = TypeVar("_Item")


def each(value: _Item | Iterable[_Item], name: str) -> list[_Item]:
    several = not isinstance(value, str) and np.iterable(value)
    values = list(cast(Iterable[_Item], value if several else [value]))
    if not values:
        raise ValueError(f"{option(name)} is empty")
    return values


def variants(
    sizes: Ints,
    methods: str | Iterable[str],
    alpha: float,
    lam: Lam | Iterable[Lam],
    neighbors: bool = False,
) -> list[Options]:
    """The options for each method, once for each lam that it uses.

    A method gets `neighbors` only if it takes that option.
    """
    found = []
    names: list[str] = each(methods, "methods")
    lams: list[Lam] = each(lam, "lam")
    for name, value in product(names, lams):
        options = check_options(method=name, alpha=alpha, lam=value, threads=1)
        options = replace(options, neighbors=neighbors and "neighbors" in options.method.options)
        options = with_paper_lam(options, n_tests=int(sizes.sum()), n_blocks=sizes.size)
        found.append(options if options.uses_lam else replace(options, lam=0.5))
    if neighbors and not any(options.neighbors for options in found):
        raise refusal(found[0].method, "neighbors")
    return list(dict.fromkeys(found))


def run_design(
    design: Design | Adversarial,
    scenarios: list[tuple[float, float]],
    procedures: list[Options],
    repetitions: int,
    rng: np.random.Generator,
    show: Callable[[float], None],
) -> pd.DataFrame:
    """Simulate a design, for a table of error rates and power.

    It has one row for each (rho, effect) and procedure. All share the same noise.
    """
    n = design.null.size
    blocks = LabelledIndex(
        runs_of_sizes(design.sizes), None, Template((n,)), None, of_runs(design.sizes)
    )
    tally = Tally(blocks, procedures, len(scenarios))
    together = max(1, VALUES_AT_A_TIME // n)
    for done in range(0, repetitions, together):
        noise = design.draw(rng, min(together, repetitions - done))
        for row, scenario in enumerate(scenarios):
            tally.add(row, design.p_values(noise, *scenario), design.null)
            show((done + len(noise) * (row + 1) / len(scenarios)) / repetitions)
    table = pd.DataFrame(
        [
            (rho, effect, s.method.name, s.lam if s.uses_lam else math.nan)
            for (rho, effect), s in product(scenarios, procedures)
        ],
        columns=["rho", "effect", "method", "lam"],
    )
    return table.assign(**tally.columns())


def check_seed(seed: object) -> int | None:
    return None if seed is None else check_count("seed", seed, 0)


def simulate(
    sizes: int | Sequence[int],
    n_blocks: int | None = None,
    *,
    rho: float | Sequence[float] = 0.5,
    nulls: float | Sequence[int] = 0.5,
    layout: Literal["spread", "clustered"] = "spread",
    effect: float | Sequence[float] = math.sqrt(10),
    sides: Literal[1, 2] = 2,
    noise: Noise = "equicorrelated",
    span: int | None = None,
    methods: str | Sequence[str] = DEFAULT_METHODS,
    alpha: float = 0.05,
    lam: Lam | Sequence[Lam] = 0.5,
    neighbors: bool = False,
    repetitions: int = 2000,
    seed: int | None = 0,
    verbose: bool = True,
) -> pd.DataFrame:
    """Estimate FDR, FWER and power for z-tests in blocks.

    Parameters
    ----------
    sizes, n_blocks
        The size of each block; with ``n_blocks``, the sizes repeat until there are that many.
    rho
        The correlation inside a block. It may be negative, down to -1 / (size - 1).
    nulls
        The share of true nulls, or their number in each block.
    layout
        For a share: ``"spread"`` evenly over the blocks, or ``"clustered"`` into whole blocks.
    effect
        The mean of the z-statistic where the null is false.
    sides
        Two-sided tests, or one-sided against positive means.
    noise
        ``"equicorrelated"`` in independent blocks. ``"moving_average"`` runs along all tests and
        across the blocks' edges; it has no ``rho``. ``"adversarial"`` has true nulls only, in
        independent blocks whose inner dependence is made to break BH; it takes the sizes alone.
    span
        The length of the moving average; by default the smallest block's size. Tests this far
        apart are independent.
    neighbors
        For the methods that take it, as in `correct`.
    seed
        None draws a fresh one.
    verbose
        Show progress on a terminal.

    ``rho``, ``effect`` and ``lam`` may be lists. Every row sees the same random draws.

    Returns
    -------
    pandas.DataFrame
        ``rho``, ``effect``, ``method`` and ``lam`` (NaN where unused); ``fdr``, ``fwer`` and
        ``power`` (NaN without signals), each with its Monte Carlo standard error under
        ``_se``; ``repetitions``; and ``overall_fdr``, the expected share of the blocks with a
        rejection that hold a false one.

    Notes
    -----
    In the adversarial design, k tests of a block of size s share one value between
    (k - 1) alpha / n and k alpha / n, with probability alpha s / (n k). The block's other tests
    share one value above alpha s / n. All are uniform, and BH fails on them.

    Examples
    --------
    >>> table = simulate(6, 40, methods=["bh", "leave_out_bh"])
    >>> table["power"].round(2).tolist()
    [0.8, 0.87]
    """
    given = locals()
    if noise not in _UNUSED:
        raise unknown(option("noise"), noise, _UNUSED)
    for name in _UNUSED[noise]:
        all_null = name == "nulls" and np.array_equal(nulls, 1)
        if not (
            all_null or np.array_equal(given[name], signature(simulate).parameters[name].default)
        ):
            raise ValueError(f"{option(name)} has no meaning with {setting('noise', noise)}")
    design = make_design(sizes, n_blocks, nulls, layout, sides)
    effects = [check_number("effect", value) for value in each(effect, "effect")]
    if not all(map(math.isfinite, effects)):
        raise ValueError(f"{option('effect')} must be finite, not {effect}")
    drawn: Design | Adversarial = design
    if noise == "adversarial":
        drawn = Adversarial(design.sizes, np.ones_like(design.null), check_fraction("alpha", alpha))
        effects = [math.nan]
    elif noise == "moving_average":
        length = int(design.sizes.min()) if span is None else check_count("span", span, 1)
        drawn = design._replace(span=length)
    rhos = [math.nan] if "rho" in _UNUSED[noise] else map(design.check_rho, each(rho, "rho"))
    scenarios = list(product(rhos, effects))
    procedures = variants(drawn.sizes, methods, alpha, lam, check_flag("neighbors", neighbors))
    count, rng = check_count("repetitions", repetitions, 2), np.random.default_rng(check_seed(seed))
    with Voice(verbose).progress("Simulating") as show:
        return run_design(drawn, scenarios, procedures, count, rng, show)
