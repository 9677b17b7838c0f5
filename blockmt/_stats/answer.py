"""What a rule takes and gives. Its signature names both, and so says how its method can be run."""

from collections.abc import Callable
from enum import IntEnum
from typing import Annotated, Generic, NamedTuple, TypeAlias, TypeVar, get_args, get_type_hints

from .._common.types import Floats, PerFamily
from .block_index import BlockIndex
from .settings import Settings
from .steps.stepping import Decisions, Step
from .summary import BlockSummary

_Step = TypeVar("_Step", bound=Step, covariant=True)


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
    """Multiply each block by its factor, if there are any, then take the step."""

    step: _Step
    n0: PerFamily | None = None
    factors: Floats | None = None

    def apply(self, values: Floats, index: BlockIndex | None, settings: Settings) -> Decisions:
        if self.factors is None:
            return self.step.apply(values, settings)
        assert index is not None
        weighed = index.weigh(values, self.factors, settings.scale, settings.threads)
        return self.step.apply(weighed, settings, overwrite=True)._replace(factors=self.factors)


Rule: TypeAlias = Callable[[BlockSummary, Settings], Answer[Step]]


def reads_of(rule: Rule) -> Reads:
    return Reads(get_args(get_type_hints(rule, include_extras=True)["summary"])[1])


def step_of(rule: Rule) -> type[Step]:
    step: type[Step] = get_args(get_type_hints(rule)["return"])[0]
    return step
