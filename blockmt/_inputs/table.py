"""The one table of inputs: the columns that may go with the p-values, such as weights.

Arrays, files, Dask and R each have one reader for each kind, and take the rest from here.
"""

from collections.abc import Callable, Mapping
from enum import Enum
from typing import NamedTuple

from .._common.types import Floats
from .._stats.effects import check_df, check_errors
from .._stats.weights import check_weights

# Takes the p-values, the column, a function that words a place, and the number of threads.
Check = Callable[[Floats, Floats, Callable[[int], str], int | None], None]


class Kind(Enum):
    """What an input holds, which decides how it is read."""

    NUMBER = "number"
    P_VALUE = "p_value"  # one for each block, on the scale of p
    NUMBER_OR_CATEGORY = "number_or_category"


class Input(NamedTuple):
    """A row of the table of inputs."""

    name: str
    kind: Kind
    help: str  # of its flag
    check: Check | None = None  # raises if a value cannot be right
    by_block: bool = False  # it may also be given by the blocks' labels
    streams: bool = True  # a job that has it need not hold all rows
    decides: bool = True  # it can change a decision; the others only describe the hits
    by_cell: bool = False  # in a file with several columns of p-values, each has its own
    constant: bool = False  # one number may stand for all tests


# fmt: off
INPUTS = {row.name: row for row in (
    Input("weights", Kind.NUMBER, "Prior weights, for the methods that take them.", check_weights),
    Input("covariate", Kind.NUMBER_OR_CATEGORY, "Learn weights from these numbers or categories.",
          by_block=True, streams=False),
    Input("block_p", Kind.P_VALUE, "Each block's own p-value, repeated on its rows.",
          by_block=True),
    Input("effect", Kind.NUMBER, "Estimated effects, which give the hits a direction and an "
          "interval. One for each column of p-values.", decides=False, by_cell=True),
    Input("se", Kind.NUMBER, "Their standard errors; by default from the p-values.", check_errors,
          decides=False, by_cell=True),
    Input("df", Kind.NUMBER, "Their degrees of freedom, for t-tests.", check_df, decides=False,
          by_cell=True, constant=True),
)}
# fmt: on


def inputs_among(arguments: Mapping[str, object]) -> dict[str, object]:
    """The inputs that a call was given, picked from all its arguments."""
    return {
        name: arguments[name]
        for name in INPUTS
        if name in arguments and arguments[name] is not None
    }


def holds_p_values(argument: str) -> bool:
    return argument == "p" or (argument in INPUTS and INPUTS[argument].kind is Kind.P_VALUE)
