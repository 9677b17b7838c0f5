"""The one way from a driver's data to a plan, so that drivers cannot disagree."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .._common.messages import dialect, option, setting
from .._common.types import Count
from . import rules
from .geometry import NO_GEOMETRY, Geometry, no_geometry
from .methods import refusal
from .options import Options
from .plan import Plan
from .summary import BlockSummary
from .warning_signs import warn_of_family, warn_of_signs


def check_fits(options: Options, *, blocked: bool, weighted: bool = False) -> None:
    """Raise if the method needs blocks that are not given, or cannot use the weights."""
    method = options.method
    if method.needs_blocks and not blocked:
        raise ValueError(
            f"{method.name} needs {dialect().blocks}; "
            f"for tests that have no blocks, use {setting('method', 'bh')} or another plain method"
        )
    if weighted and "weights" not in method.options:
        raise refusal(method, "weights")
    if weighted and options.n is not None:
        raise ValueError(
            f"{option('weights')} cannot be used with {option('n')}: they are rescaled to mean 1 "
            "over all tests, so all tests must be given"
        )


def _checked_geometry(geometry: Geometry | str, options: Options) -> Geometry:
    if isinstance(geometry, str):
        raise no_geometry(geometry)
    if options.n is not None and not geometry.fixed:
        raise ValueError(
            f"{option('neighbors')} cannot be used with {option('n')} and sizes of 0: an empty run "
            "may be no run at all, or one whose tests were left out"
        )
    return geometry


def with_paper_lam(options: Options, *, n_tests: Count, n_blocks: Count) -> Options:
    """The options with the smallest lam that the paper's Result 2 covers, if it was asked for."""
    if not options.paper_lam:
        return options
    b = int(n_blocks if options.method.needs_blocks else n_tests)
    lam = float((2 * b + 3) ** (-2 / (b + 2)))
    return replace(options, lam=lam, paper_lam=False, lam_from_paper=True)


def make_plan(
    summarize: Callable[[Options], BlockSummary],
    options: Options,
    *,
    blocked: bool,
    weighted: bool = False,
    geometry: Geometry | str = NO_GEOMETRY,
) -> Plan:
    """Summarize the data, check it, warn of bad signs, and run the method's rule for a plan.

    `summarize` is a pass over the driver's data: one family, or a batch of them. `geometry` says
    which blocks touch, or why that is not known.
    """
    check_fits(options, blocked=blocked, weighted=weighted)
    summary = summarize(options)
    if options.paper_lam:
        options = with_paper_lam(options, n_tests=summary.n_tests, n_blocks=summary.n_blocks)
        summary = summarize(options)
    if options.n is not None:
        if options.n < (present := np.max(summary.n_tests)):
            raise ValueError(
                f"{option('n')} is {options.n}, but there are {present} p-values; "
                "it must count all tests, those given included"
            )
        summary = summary._replace(n=options.n)
    if options.neighbors:
        summary = summary._replace(geometry=_checked_geometry(geometry, options))
    single = summary.minimum.ndim == 1
    empty = single and not summary.n_tests
    if options.n_siblings > 1 and not empty:
        warn_of_family(summary.unweighted or summary, options, blocked)
    elif single and not empty:
        warn_of_signs(summary.unweighted or summary, options, blocked, n_families=1)
    # Methods that select blocks give their figures by block even without tests.
    rule = rules.none if empty and not options.method.step.selects_blocks else options.method.rule
    return Plan(rule(summary, options), summary, options, blocked, weighted)


def plan_totals(
    pooled: BlockSummary,
    options: Options,
    *,
    n_families: int,
    blocked: bool,
    weighted: bool = False,
    geometry: Geometry | str = NO_GEOMETRY,
) -> Plan:
    """Checks several families together, and reports on them. Each then gets its own plan."""
    check_fits(options, blocked=blocked, weighted=weighted)
    if pooled.n_tests:
        warn_of_signs(pooled, options, blocked, n_families)
    totals = pooled._replace(
        n=pooled.n if options.n is None else options.n * n_families,
        geometry=_checked_geometry(geometry, options) if options.neighbors else None,
    )
    return Plan(rules.none(totals, options), totals, options, blocked, weighted, n_families)
