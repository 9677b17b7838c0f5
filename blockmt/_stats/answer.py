"""What a rule takes and gives. Its signature names both, and so says how its method can be run."""

from collections.abc import Callable
from enum import IntEnum
from itertools import chain
from typing import Annotated, Generic, NamedTuple, TypeAlias, TypeVar, get_args, get_type_hints

import numpy as np

from .. import _kernels
from .._common.threads import run_split
from .._common.types import Floats, PerFamily
from .block_index import BlockIndex, weigh
from .settings import Settings
from .small_values import at_most
from .steps import stepping
from .steps.stepping import Decisions, Step
from .summary import BlockSummary

PART_LENGTH = 1 << 16  # the products of one part stay in the L2 cache

_Step = TypeVar("_Step", bound=Step, covariant=True)
_Found = TypeVar("_Found")


class Reads(IntEnum):
    """How much of the summary a rule needs. Each level includes those before it."""

    TOTALS = 0  # over all tests, so that it needs no blocks
    MINIMA = 1  # of each block, and the totals over blocks
    COUNTS = 2  # of each block: its size, and its count above lam
    P_VALUES = 3  # all those of one family, to estimate the true nulls from


Totals: TypeAlias = Annotated[BlockSummary, Reads.TOTALS]
Minima: TypeAlias = Annotated[BlockSummary, Reads.MINIMA]
Counts: TypeAlias = Annotated[BlockSummary, Reads.COUNTS]
AllValues: TypeAlias = Annotated[BlockSummary, Reads.P_VALUES]


class Answer(NamedTuple, Generic[_Step]):
    """What a rule gives: the final step, n0 and any factors by block.

    To apply it, multiply each block by its factor, if there are any, then take the step.
    """

    step: _Step
    n0: PerFamily | None = None
    factors: Floats | None = None

    def apply(self, values: Floats, index: BlockIndex | None, settings: Settings) -> Decisions:
        if self.factors is None:
            return self.step.apply(values, settings)
        assert index is not None
        if settings.adjust or values.size <= stepping.CACHE_SIZED:
            weighed = weigh(index, values, self.factors, settings.scale, settings.threads)
            found = self.step.apply(weighed, settings, overwrite=True)
        else:
            found = _decide_in_parts(self.step, values, index, self.factors, settings)
        return found._replace(factors=self.factors)


def _decide_in_parts(
    step: Step, values: Floats, index: BlockIndex, factors: Floats, settings: Settings
) -> Decisions:
    """Find the cut from the products that can pass, then flag. All products are never held."""
    operands = settings.scale.encode_all(factors)

    def over_parts(use: Callable[[Floats, slice], _Found]) -> list[_Found]:
        def work(first: int, last: int) -> list[_Found]:
            room, found = np.empty(PART_LENGTH), []
            for start in range(first, last, PART_LENGTH):
                products = room[: last - start]
                index.weigh_part(values, start, operands, settings.scale, products)
                found.append(use(products, slice(start, start + products.size)))
            return found

        return list(chain.from_iterable(run_split(work, values.size, settings.threads)))

    def candidates() -> Floats:
        if step.streams:
            return np.empty(0)
        rule = step.widest_rule()
        limit = np.inf if rule is None else settings.cut(*rule, values.size)
        return np.concatenate(over_parts(lambda products, _: at_most(products, limit).copy()))

    found, reject = step.apply(candidates(), settings), np.empty(values.size, np.bool_)
    counts = over_parts(lambda products, at: _kernels.flag_at_most(products, found.cut, reject[at]))
    return found._replace(reject=reject, n_rejected=sum(counts))


Rule: TypeAlias = Callable[[BlockSummary, Settings], Answer[Step]]


def reads_of(rule: Rule) -> Reads:
    return Reads(get_args(get_type_hints(rule, include_extras=True)["summary"])[1])


def step_of(rule: Rule) -> type[Step]:
    step: type[Step] = get_args(get_type_hints(rule)["return"])[0]
    return step
