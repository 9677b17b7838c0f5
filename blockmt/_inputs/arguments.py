"""Gathers the arguments that describe the tests into one PValues."""

from collections.abc import Mapping

import numpy as np

from .._blocks.labels import LabelledIndex, group_by_labels
from .._common.messages import option, warn
from .._containers.from_numpy import is_records
from .._containers.from_pandas import snapshot
from .._containers.from_scipy import is_sparse
from .._containers.matching import matching_order
from .._containers.numbers import read_numbers
from .._containers.template import Template
from .._stats.block_index import Runs
from .._stats.options import Options
from .columns import Column, Columns
from .lining_up import with_input
from .named_columns import named_columns
from .p_values import PValues
from .pairs import one_of_each_pair, warn_if_symmetric
from .readers import read_input
from .sparse import read_sparse
from .table import INPUTS, holds_p_values


def read_blocks(
    blocks: object,
    template: Template,
    threads: int | None,
    name: str = "blocks",
    partner: str = "p",
) -> LabelledIndex:
    """An argument's labels as a labelled block index, in the order of `template`."""
    if not isinstance(blocks, LabelledIndex):
        blocks = group_by_labels(
            blocks, threads, name=name, cells=len(template.shape) > 1, like=template
        )
    order = matching_order(template, blocks.template, name, partner)
    return blocks if order is None else blocks.reordered(order, template)


def warn_of_records(p: object, blocks: object, options: Options) -> None:
    if blocks is None and is_records(p) and options.method.needs_blocks:
        warn(
            "p is a record array, and each of its rows is taken as a block. scanpy sorts each "
            f"group's genes by itself: there, give its array of names as {option('blocks')}"
        )


def read_p_values(
    p: object,
    options: Options,
    *,
    blocks: object = None,
    by: object = None,
    inputs: Mapping[str, object] = {},
    data: object = None,
    keep: bool = False,
) -> PValues:
    """The tests, from arguments that may be names of columns.

    With `keep`, later edits of pandas objects change nothing.
    """
    if data is blocks is by is None and not inputs and type(p) is np.ndarray and not p.dtype.names:
        return read_values(p, options)
    warn_of_records(p, blocks, options)
    given = named_columns(data, p=p, blocks=blocks, by=by, **inputs)
    if keep:
        given |= {
            name: snapshot(given[name]) for name in ("p", "blocks", "by", "effect") if name in given
        }
    owners = tuple(given.values()) if keep else ()
    p, blocks, by = given.pop("p"), given.pop("blocks"), given.pop("by")
    tests = read_values(p, options, blocks=blocks, by=by, inputs=given)
    return tests._replace(owners=owners) if keep else tests


def _refuse_beside_sparse(given: Mapping[str, object]) -> None:
    for name, value in given.items():
        if value is not None and not holds_p_values(name):
            raise ValueError(
                f"a sparse p takes no {option(name)}: each row is a block, and the absent "
                "entries must all count alike"
            )


def read_values(
    p: object,
    options: Options,
    *,
    blocks: object = None,
    by: object = None,
    inputs: Mapping[str, object] = {},
    pairwise: bool = False,
) -> PValues:
    """The tests, from arguments that are the values themselves."""
    index = None
    if type(p) is not np.ndarray and is_sparse(p):
        _refuse_beside_sparse({"blocks": blocks, "by": by, **inputs})
        tests = read_sparse(p, options.scale)
        index = tests.blocks
    else:
        values, template = read_numbers(p, "p")
        if blocks is None and len(template.shape) == 2 and not pairwise:
            names = template.axes[0] if template.axes else None
            index = LabelledIndex(Runs(template.shape[0], template.shape[1]), names, template)
        elif blocks is not None:
            index = read_blocks(blocks, template, options.threads)
        labelled = index is not None and index.has_labels
        tests = PValues(options.scale.read(values), template, index, labelled=labelled)
        if options.effects and "effect" not in inputs:  # z-statistics are their own effects
            tests = tests._replace(columns=Columns(effect=Column(values, title="z")))
        if by is not None or (index is not None and index.dropped is not None):
            families = None if by is None else read_blocks(by, template, options.threads, "by")
            tests = grouped(tests, families, options.threads)
    for name, given in inputs.items():
        row = INPUTS[name]
        tests = with_input(tests, row, read_input(row, given), options.scale, index)
    shape = tests.template.shape
    if pairwise:
        return one_of_each_pair(tests, options.scale)
    if len(shape) == 2 and shape[0] == shape[1] > 2 and tests.values.size:
        warn_if_symmetric(tests)
    return tests


def grouped(p: PValues, families: LabelledIndex | None, threads: int | None) -> PValues:
    """The tests without those that the labels drop, and with the blocks split by family."""
    values, blocks = p.values, p.blocks
    for groups in (blocks, families):
        if groups is not None and groups.dropped is not None:
            values = np.where(groups.dropped, np.nan, values)
    if blocks is not None and families is not None:
        blocks = blocks.within(families, threads)
    return p._replace(values=values, blocks=blocks, families=families)
