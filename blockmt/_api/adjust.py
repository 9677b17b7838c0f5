"""p_adjust: adjusted values alone, in the container of the input."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from .._common.checks import check_flag
from .._common.messages import option, setting, warn
from .._common.types import CombineName, Lam, NanPolicy, ScaleName
from .._containers import from_polars, from_xarray
from .._containers.template import is_instance
from .._drivers.memory.dispatch import run
from .._inputs.arguments import read_values, warn_of_records
from .._inputs.named_columns import named_columns
from .._inputs.p_values import PValues
from .._inputs.pairs import as_symmetric
from .._inputs.table import inputs_among
from .._stats.options import Options, check_options
from .._stats.steps.stepping import Decisions
from .axis import adjust_along
from .blocks import unwrapped
from .typed import keeps_container


@keeps_container
def p_adjust(
    p: Any,  # noqa: ANN401
    method: str = "holm",
    n: int | None = None,
    *,
    blocks: object = None,
    by: object = None,
    axis: int | tuple[int, ...] | None = None,
    dim: object = None,
    pairwise: bool = False,
    alpha: float = 0.05,
    lam: Lam = 0.5,
    n0: float | None = None,
    neighbors: bool = False,
    weights: object = None,
    combine: CombineName = "simes",
    block_p: object = None,
    covariate: object = None,
    scale: ScaleName = "p",
    data: object = None,
    nan_policy: NanPolicy = "omit",
    threads: int | None = None,
) -> object:
    """Adjusted p-values in the form of ``p``: R's ``p.adjust``, with every method of `METHODS`.

    Parameters
    ----------
    p
        As in `correct`, or a Polars expression, which gives an expression with null for missing
        values. What goes with each test is then an expression or the name of a column.
    axis
        Each slice along this axis, or these axes, is a family of its own. ``blocks`` and ``by``
        label the tests of one slice.
    dim
        The same for an xarray DataArray, by one or several names, or ``...`` for all. The result
        is then a DataArray.
    pairwise
        ``p`` is a square matrix, symmetric or with one triangle filled. Each pair counts once,
        and the result is symmetric, with NaN on its diagonal.
    alpha
        Matters only to methods whose adjusted values hold at one level, such as ``bky``.

    Notes
    -----
    The other parameters are those of `correct`.

    Examples
    --------
    >>> p_adjust([0.01, None, 0.04], "BH").tolist()
    [0.02, nan, 0.04]
    >>> p_adjust([400, 2], "BH", scale="neglog10").round(3).tolist()
    [399.699, 2.0]
    """
    inputs = inputs_among(locals())
    options = check_options(
        method=method, alpha=alpha, lam=lam, n=n, n0=n0, neighbors=neighbors, scale=scale,
        combine=combine, inputs=inputs,
        nan_policy=nan_policy, threads=threads,
    )  # fmt: skip
    bare = blocks is by is data is axis is dim is None and not inputs
    plain = type(p) is np.ndarray and not p.dtype.names
    if bare and pairwise is False and plain:  # as loops call it
        tests, _, decisions = run(read_values(p, options), options)
        return _restored(tests, decisions, options)
    given = {"blocks": blocks, "by": by, **inputs}
    if type(p) is not np.ndarray and is_instance(p, "polars", "Expr"):
        if not (axis is dim is data is None and not pairwise):
            raise ValueError("an expression takes no axis, dim, pairwise or data; use .over()")
        from .expressions import as_expression

        on_columns = partial(_adjusted, options=options, axis=None, pairwise=False)
        return as_expression(p, on_columns, **given)
    if data is not None or not plain:
        warn_of_records(p, blocks, options)
        given = named_columns(data, p=p, **given)
        p = given.pop("p")
        if from_polars.has_nulls(p):
            warn(
                "p has nulls, which come back as NaN, and Polars ranks NaN above every number, so "
                'a filter may keep those rows; p_adjust(pl.col("p"), ...) keeps them null'
            )
    if dim is None:
        return _adjusted(p, options, axis, pairwise, **given)
    if axis is not None:
        raise ValueError(f"give {option('axis')} or {option('dim')}, not both")
    axes = from_xarray.axes_of(p, dim)
    whole = len(set(axes)) == len(axes) == p.ndim
    return from_xarray.like(p, _adjusted(p, options, None if whole else axes, pairwise, **given))


def _restored(tests: PValues, decisions: Decisions, options: Options) -> object:
    assert decisions.adjusted is not None
    return tests.template.restore(options.scale.shown(decisions.adjusted))


def _adjusted(
    p: object,
    options: Options,
    axis: object,
    pairwise: bool,
    blocks: object = None,
    by: object = None,
    **inputs: object,
) -> object:
    blocks, by = unwrapped(blocks), unwrapped(by)
    if axis is None:
        tests, decisions = adjust(
            p, options, pairwise=pairwise, implied=False, blocks=blocks, by=by, inputs=inputs
        )
        return _restored(tests, decisions, options)
    if pairwise:
        raise ValueError(f"the pairs are one family, so {option('pairwise')} takes no axis")
    _warn_if_ignored(blocks, options)
    return adjust_along(axis, p, options, blocks=blocks, by=by, inputs=inputs)


def _warn_if_ignored(blocks: object, options: Options) -> None:
    if blocks is not None and not (options.method.needs_blocks or options.learns):
        warn(
            f"{options.method.name} ignores {option('blocks')}; to use them, choose a block method "
            f"such as {setting('method', 'trimmed_bh')}, and to correct each group by itself, "
            f"pass them as {option('by')}"
        )


def adjust(
    p: object,
    options: Options,
    *,
    blocks: object = None,
    by: object = None,
    inputs: Mapping[str, object] = {},
    pairwise: object = False,
    implied: bool = False,
) -> tuple[PValues, Decisions]:
    """The tests and decisions of `p_adjust`, before they go back into the caller's container.

    `implied` blocks follow from the form of p.
    """
    _warn_if_ignored(None if implied else blocks, options)
    pairwise = pairwise is not False and check_flag("pairwise", pairwise)
    if pairwise and blocks is None and options.method.needs_blocks:
        raise ValueError(
            f"with {option('pairwise')}, rows share their pairs and are no blocks; give "
            f"{option('blocks')} a label for each cell, or use {setting('method', 'by')}"
        )
    tests = read_values(p, options, blocks=blocks, by=by, inputs=inputs, pairwise=pairwise)
    tests, _, decisions = run(tests, options)
    if pairwise and decisions.adjusted is not None:
        decisions = decisions._replace(adjusted=as_symmetric(decisions.adjusted, tests))
        tests = tests._replace(template=tests.template._replace(places=None))
    if tests.absent is not None and tests.absent.any():
        warn(
            "the adjusted values are sparse, and an absent entry means 1, but a comparison such as "
            "adjusted <= 0.05 reads it as 0; decide by the reject field of correct()"
        )
    return tests, decisions
