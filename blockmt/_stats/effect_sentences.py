"""What a report says of the hits' directions and intervals, and the warnings about effects."""

from typing import NamedTuple

import numpy as np

from .._common.messages import dialect, option, warn
from .._common.types import Floats
from .effects import EffectCounts
from .methods import ErrorRate, Intervals
from .options import Options
from .plan import ReportFields
from .scale import Scale

_SAMPLE = 4096
_NEAR_ONE = 1.5  # a factor


class EffectSigns(NamedTuple):
    """Counts that show effects without a sign, such as ratios. Those of a study's parts add up."""

    negative: int = 0
    unclear: int = 0  # positive, with a p-value above 1/2
    near_one: int = 0  # of those

    @classmethod
    def of(cls, p: Floats, effect: Floats, scale: Scale) -> "EffectSigns":
        some = slice(None, None, p.size // _SAMPLE | 1)
        unclear = effect[some][(p[some] > scale.half) & (effect[some] > 0)]
        near_one = (unclear > 1 / _NEAR_ONE) & (unclear < _NEAR_ONE)
        return cls(int(np.count_nonzero(effect[some] < 0)), unclear.size, int(near_one.sum()))

    def plus(self, other: "EffectSigns") -> "EffectSigns":
        return EffectSigns(*(one + more for one, more in zip(self, other, strict=True)))

    def warn(self) -> None:
        if self.negative or not (self.unclear >= 20 or self.near_one == self.unclear >= 3):
            return
        flag = dialect().ratio_option
        remedy = f", or use {flag}" if flag else ""
        warn(
            f"{option('effect')} is never negative, even where p is large, so it looks like ratios "
            "such as odds ratios or fold changes, and every hit would count as up; give their "
            f"logarithms{remedy}. An effect without a sign has no direction"
        )


def _coverage(options: Options, several: bool) -> str:
    method, alpha = options.method, options.alpha
    scope = " within each family" if several else ""
    if method.error_rate is ErrorRate.FWER and not options.learns:
        return (
            f"The hits' intervals all cover at once{scope} with probability {1 - alpha:g}, under "
            "any dependence."
        )
    if method.intervals is Intervals.ANY_SELECTION:
        assumption = "any dependence"
    elif method.intervals is Intervals.ADAPTIVE:
        assumption = "independent blocks (not peer reviewed)"
    elif method.positive_dependence:
        assumption = "independence of all tests"
    else:
        assumption = "the same assumptions" + (
            " (not peer reviewed)" if method.needs_blocks else ""
        )
    rate = "approximately at most" if options.learns else "at most"
    return (
        f"The expected share of the hits' intervals that miss is {rate} {alpha:g}{scope}, under "
        f"{assumption}."
    )


def _signs(options: Options, blocked: bool, count: int) -> str:
    assert options.effects is not None
    null = 1 if options.effects.ratio else 0
    start = f"That bound also covers the wrong signs among the hits whose interval excludes {null}"
    if not count:
        return f"{start}, but not the up or the down list alone."
    if options.method.intervals is Intervals.OWN_THRESHOLD:
        remedy = "their p-values are not those of effect / se"
    elif options.method.error_rate is ErrorRate.FWER:
        remedy = "with bonferroni none would"
    else:
        remedy = f"with {'block_bh' if blocked else 'bh'} none would"
    holds = "1 interval holds" if count == 1 else f"{count:,} intervals hold"
    return f"{start}, but not the up or the down list alone. {holds} {null}; {remedy}."


def _errors(options: Options) -> str:
    assert options.effects is not None
    if options.effects.has_se:
        law = "Student's" if options.effects.has_df else "the normal"
        return f"It assumes that (effect - its true value) / se has {law} distribution."
    if options.scale.name == "z":
        return "It assumes normal statistics."
    return (
        "The standard errors come from the p-values: right for two-sided Wald or t-tests of no "
        "effect, and approximate for other tests."
    )


def with_effects(
    found: ReportFields, options: Options, counts: EffectCounts | None
) -> ReportFields:
    """The fields of a report with those on effects, if there are any. It may warn."""
    if counts is None or options.effects is None:
        return found
    sentences = [
        _coverage(options, several=found["n_families"] is not None),
        _signs(options, found["n_blocks"] is not None, counts.holding_zero),
        _errors(options),
    ]
    if options.effects.compares_errors and not counts.errors_fit:
        cause = "" if options.effects.has_df else f"for t-tests give {option('df')}, and "
        warn(
            f"the p-values are not those of {option('effect')} / {option('se')}, so the intervals "
            f"may be wrong; {cause}after shrinkage give the unshrunken effects and errors. A test "
            "against a fold-change threshold shows this sign harmlessly"
        )
        sentences.append("A warning puts these intervals in doubt.")
    return {
        **found,
        "n_up": counts.up,
        "n_down": counts.down,
        "n_holding_zero": counts.holding_zero,
        "interval_guarantee": " ".join(sentences),
    }
