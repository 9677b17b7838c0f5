"""The public functions correct, which corrects p-values, and estimate_n0."""

import re
from collections.abc import Container
from inspect import cleandoc

import numpy as np

from .._common.messages import recorded
from .._common.types import CombineName, Lam, NanPolicy, ScaleName
from .._containers.from_numpy import is_records
from .._drivers.memory.dispatch import run
from .._inputs.arguments import read_p_values
from .._inputs.p_values import PValues
from .._inputs.table import inputs_among
from .._stats.options import Options, check_options
from .._stats.planner import make_plan
from .blocks import unwrapped
from .result import Result, make_result
from .result_tables import holds_results, read_results
from .typed import P


def correct(
    p: P,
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
    effect: object = None,
    se: object = None,
    df: object = None,
    scale: ScaleName = "p",
    data: object = None,
    nan_policy: NanPolicy = "omit",
    adjusted: bool = True,
    threads: int | None = None,
) -> Result[P]:
    """Correct p-values for multiple testing.

    Parameters
    ----------
    p
        A list, array, masked array, Series, DataFrame or SciPy sparse matrix. It is never
        modified, and is computed in float64. An absent sparse entry is a test with p = 1.
        Or a result table, such as PyDESeq2's, or a dict with one for each contrast. Their p-values
        and effects are found by the usual names, and each row's name is its block.
    blocks
        One label for each test, several key columns, or `Blocks`. Without it, each row of a
        2-D ``p`` is a block. One label for each row spreads along it. pandas objects are matched
        by index and xarray objects by dimension; a name may be a level or a coordinate of ``p``.
    by
        Labels of families, in any form that ``blocks`` takes. Each family is corrected by itself,
        and ``n`` and ``n0`` apply to each. Many small families run in batches; with weights,
        ``lam="paper"`` or the slower methods they run one by one, at about 0.1 ms each.
    method
        A name in `METHODS`, in any letter case; see :doc:`methods`.
    alpha
        The level of the error rate, strictly between 0 and 1.
    lam
        P-values above this are counted to estimate the number of true nulls. ``"paper"``
        takes the smallest value that the paper's own proof covers; the proof for any value
        (in :doc:`theory`) is not peer reviewed.
    n
        The number of tests, when only the p-values below a cut-off were kept. For `block_bh` and
        `trimmed_bh`, that cut-off must have been fixed in advance: the best so many will not do.
    n0
        A known number of true nulls, or one estimated from other data, to replace the estimate.
    neighbors
        Let blocks that touch depend on each other. For `block_bh` and the trimmed methods, with
        `Blocks` from windows, intervals, sizes, tiles, samples or correlations.
    weights
        Prior weights, fixed before seeing ``p``; they are rescaled to mean 1 over the tests
        present. A weight of 0 never rejects.
    combine
        For the methods that select blocks first: how a block's p-value is made from those of its
        tests. ``"simes"``, ``"bonferroni"``, ``"cauchy"``, ``"fisher"`` or ``"stouffer"``; the
        guarantee says what each needs.
    block_p
        In place of that, the blocks' own p-values, on the scale of ``p``: a Series or dict by
        label, or a column that repeats the value for each test. A block without a value is left
        out, and one with a value counts even if it has no test.
    covariate
        Numbers or categories to learn weights from, such as a gene's mean count: one for each
        test, or a Series or dict by the blocks' labels. It must be independent of a true null's
        p-value, as a mean expression, a mean count or an allele frequency is. A residual SD, an F
        statistic or a largest effect never is, nor is a variance with moderated t-tests on few
        samples. Blocks must be independent. For the methods that take ``weights``.
    effect
        Each test's estimated effect, such as a log fold change. It changes no decision, and gives
        the hits a direction and an interval; see `Result.effects`.
    se
        The effects' standard errors. Without them they are worked out from ``p``, which is right
        for two-sided Wald and t-tests.
    df
        Their degrees of freedom, as one number or one for each test. Without it, they are normal.
    scale
        ``"p"``, ``"log"`` (natural) or ``"neglog10"``. Adjusted values come back on it. With
        ``"z"``, ``p`` holds signed z-statistics: the tests are two-sided, the signs give the
        directions, and adjusted values are plain p-values.
    data
        A DataFrame whose columns ``p``, ``blocks``, ``by``, ``weights``, ``effect`` and the
        like name.
    nan_policy
        ``"omit"`` leaves missing p-values out of every count, but for their block's size in
        ``stagewise_dtu``, and in ``stagewise`` with ``block_p``. ``"raise"`` refuses them.
    adjusted
        False gives decisions only, which is fastest.
    threads
        The most threads to use; by default, the processors available, or ``OMP_NUM_THREADS``. No
        result depends on it.

    Returns
    -------
    Result
        ``reject`` and ``adjusted`` in the shape and order of ``p``, with counts and a guarantee.

    Examples
    --------
    >>> p = [0.001, 0.02, 0.9, 0.012, 0.6, 0.04, 0.3, 0.7]
    >>> result = correct(p, list("aaabbcdd"))
    >>> result
    Result(adaptive_block_bh, alpha=0.05: 1 of 8 tests rejected)
    >>> result.adjusted.round(3).tolist()
    [0.012, 0.12, 1.0, 0.072, 1.0, 0.16, 0.9, 1.0]
    """
    inputs = inputs_among(locals())
    if (type(p) is not np.ndarray or is_records(p)) and data is None and holds_results(p):
        p, blocks, by, inputs = read_results(p, blocks, by, inputs, method)  # type: ignore[assignment]
    options = check_options(
        method=method, alpha=alpha, lam=lam, n=n, n0=n0, neighbors=neighbors, scale=scale,
        combine=combine, inputs=inputs, directions=True,
        nan_policy=nan_policy, adjusted=adjusted, threads=threads,
    )  # fmt: skip
    with recorded() as warnings:
        tests = read_p_values(
            p, options, blocks=unwrapped(blocks), by=unwrapped(by), inputs=inputs, data=data,
            keep=True,
        )  # fmt: skip
        return result_of(tests, options, warnings)


def result_of(tests: PValues, options: Options, warnings: list[str]) -> Result:
    """Correct tests that have been read. `warnings` is the list that is recording them."""
    # Only the totals are needed now, but counting selected blocks takes the details.
    tests, plan, decisions = run(tests, options, detailed=options.method.step.selects_blocks)
    return make_result(tests, plan, decisions, warnings)


def described(parameters: Container[str]) -> str:
    """The sections Parameters and Returns of `correct`, for a function with some of them."""
    text = cleandoc(correct.__doc__ or "")
    sections = text[text.find("Parameters\n") : text.find("Examples\n")]
    entry = re.compile(r"^([a-z_0]+)\n(?: .*\n)+", re.MULTILINE)
    return entry.sub(lambda found: found[0] if found[1] in parameters else "", sections)


def estimate_n0(
    p: object,
    blocks: object = None,
    *,
    lam: Lam = 0.5,
    scale: ScaleName = "p",
    data: object = None,
    nan_policy: NanPolicy = "omit",
    threads: int | None = None,
) -> float:
    """Estimate the number of true nulls: (tests above lam + largest block) / (1 - lam).

    Without blocks, each test is its own, which gives Storey's estimate. The estimate is not
    capped at the number of tests, because the guarantees would not survive that.

    Examples
    --------
    >>> estimate_n0([[0.001, 0.9], [0.6, 0.7]])
    10.0
    """
    given = {"lam": lam, "scale": scale, "nan_policy": nan_policy, "threads": threads}
    options = check_options(method="adaptive_block_bonferroni", **given)
    tests = read_p_values(p, options, blocks=unwrapped(blocks), data=data)
    if tests.blocks is None:
        options = check_options(method="storey_bonferroni", **given)
    plan = make_plan(tests.checked_summary, options, blocked=bool(tests.blocks))
    return float(plan.answer.n0 or 0)
