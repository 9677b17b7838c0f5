"""Gathers the arguments that describe the tests into one PValues."""

import numpy as np

from .._blocks.labels import LabelledIndex, group_by_labels
from .._common.messages import option
from .._common.types import Floats
from .._containers.from_pandas import snapshot
from .._containers.from_scipy import is_sparse
from .._containers.matching import matching_order
from .._containers.numbers import read_numbers
from .._containers.template import Template
from .._stats.block_index import Runs
from .._stats.options import Options
from .block_p import with_block_p
from .covariate import with_covariate
from .named_columns import named_columns
from .p_values import PValues
from .pairs import one_of_each_pair, warn_if_symmetric
from .sparse import read_sparse


def read_blocks(
    blocks: object,
    template: Template,
    threads: int | None,
    name: str = "blocks",
    partner: str = "p",
) -> LabelledIndex:
    """In the order of `template`."""
    if not isinstance(blocks, LabelledIndex):
        blocks = group_by_labels(
            blocks, threads, name=name, cells=len(template.shape) > 1, like=template
        )
    order = matching_order(template, blocks.template, name, partner)
    return blocks if order is None else blocks.reordered(order, template)


def read_each(numbers: object, template: Template, name: str) -> Floats:
    """One for each test, in the order of `template`."""
    values, given = read_numbers(numbers, name)
    order = matching_order(template, given, name)
    return values if order is None else values[order]


def read_p_values(
    p: object,
    options: Options,
    *,
    blocks: object = None,
    by: object = None,
    weights: object = None,
    block_p: object = None,
    covariate: object = None,
    data: object = None,
    keep: bool = False,
) -> PValues:
    """The arguments may be names. With `keep`, later edits of pandas objects change nothing."""
    if data is blocks is by is block_p is covariate is None and type(p) is np.ndarray:
        return read_values(p, options, weights=weights)
    given = named_columns(
        data, p=p, blocks=blocks, by=by, weights=weights, block_p=block_p, covariate=covariate
    )
    if not keep:
        return read_values(options=options, pairwise=False, **given)
    kept = {name: snapshot(given[name]) for name in ("p", "blocks", "by")}
    tests = read_values(options=options, pairwise=False, **given | kept)
    return tests._replace(owners=tuple(kept.values()))


def read_values(
    p: object,
    options: Options,
    *,
    blocks: object = None,
    by: object = None,
    weights: object = None,
    block_p: object = None,
    covariate: object = None,
    pairwise: bool = False,
) -> PValues:
    if type(p) is not np.ndarray and is_sparse(p):
        for name, value in {
            "blocks": blocks,
            "by": by,
            "weights": weights,
            "covariate": covariate,
        }.items():
            if value is not None:
                raise ValueError(
                    f"a sparse p takes no {option(name)}: each row is a block, and the absent "
                    "entries must all count alike"
                )
        tests = read_sparse(p, options.scale)
    else:
        values, template = read_numbers(p, "p")
        index = None
        if blocks is None and len(template.shape) == 2 and not pairwise:
            names = template.axes[0] if template.axes else None
            index = LabelledIndex(Runs(template.shape[0], template.shape[1]), names, template)
        elif blocks is not None:
            index = read_blocks(blocks, template, options.threads)
        priors = None if weights is None else read_each(weights, template, "weights")
        tests = PValues(options.scale.flip(values), template, index, priors)
        if covariate is not None:
            tests = with_covariate(tests, covariate)
        if by is not None or (index is not None and index.dropped is not None):
            tests = grouped(
                tests,
                None if by is None else read_blocks(by, template, options.threads, "by"),
                options.threads,
            )
    if block_p is not None and tests.blocks is not None:  # the planner asks for missing blocks
        tests = with_block_p(tests, block_p, options.scale)
    shape = tests.template.shape
    if pairwise:
        return one_of_each_pair(tests, options.scale)
    if len(shape) == 2 and shape[0] == shape[1] > 2 and tests.values.size:
        warn_if_symmetric(tests)
    return tests


def grouped(p: PValues, families: LabelledIndex | None, threads: int | None) -> PValues:
    """With the tests left out that the labels drop, and the blocks split among the families."""
    values, blocks = p.values, p.blocks
    for groups in (blocks, families):
        if groups is not None and groups.dropped is not None:
            values = np.where(groups.dropped, np.nan, values)
    if blocks is not None and families is not None:
        blocks = blocks.within(families, threads)
    return p._replace(values=values, blocks=blocks, families=families)
