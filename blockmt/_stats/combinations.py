"""Where a block's own p-value comes from, and what that needs of the tests inside it."""

from typing import NamedTuple

from .._common.messages import option, unknown


class Combination(NamedTuple):
    """A way to get a block's own p-value, and what it assumes of the tests in the block."""

    name: str
    code: int  # as in csrc/stats/combinations.pxi
    needs: str = ""  # inside a block, if that is more than any second stage does
    form: str = ""  # of the statistics' joint law, if it needs one
    caveat: str = ""
    needs_all: bool = False  # of a block's p-values, even to tell that it is small


_APPROXIMATE = " (approximately: Cauchy's combination is accurate only for small levels)"
COMBINATIONS = {
    combination.name: combination
    for combination in (
        Combination("simes", 0),
        Combination("bonferroni", 1),
        Combination(
            "cauchy", 2, form="jointly normal statistics", caveat=_APPROXIMATE, needs_all=True
        ),
        Combination("fisher", 3, needs="independent tests", needs_all=True),
        Combination("stouffer", 4, needs="independent tests", needs_all=True),
    )
}
SIMES = COMBINATIONS["simes"]
GIVEN = Combination(
    "block_p",
    SIMES.code,
    caveat=", if a block's own p-value is valid whenever none of the tests given has an effect",
)


def find_combination(name: object) -> Combination:
    if not isinstance(name, str) or name.lower() not in COMBINATIONS:
        raise unknown(option("combine"), name, COMBINATIONS)
    return COMBINATIONS[name.lower()]
