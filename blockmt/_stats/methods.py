"""The one table of methods. Python, R, the command line and the docs all read it."""

import difflib
import re
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from enum import Enum, StrEnum, auto
from functools import cached_property, lru_cache

from .._common.messages import listing, option, unknown
from . import rules
from .answer import Reads, Rule, reads_of, step_of
from .combinations import SIMES, Combination
from .steps.block_step_up import BlockStepUp
from .steps.stepping import BatchStep, Step
from .steps.trimmed import Trimmed

_ANY = "any dependence"
LEARNED = "with weights learned across folds"


class ErrorRate(StrEnum):
    """The error rate that a method controls."""

    FDR = "FDR"
    FWER = "FWER"
    ASYMPTOTIC_FDR = "asymptotic FDR"
    SELECTED_FWER = "average FWER over selected blocks"
    BLOCK_FDR = "FDR over blocks"
    OVERALL_FDR = "overall FDR"
    NONE = "none"


class Intervals(Enum):
    """How the level of a hit's interval is found."""

    OWN_THRESHOLD = auto()  # the test's own, for rejection
    ADAPTIVE = auto()  # from a step-up with a more cautious estimate of the true nulls
    SIMULTANEOUS = auto()  # alpha / n
    ANY_SELECTION = auto()  # a level that holds however the hits were picked


def _as_given(alpha: float) -> float:
    return alpha


def _odds(alpha: float) -> float:
    return min(alpha / (1 - alpha), 1)


@dataclass(frozen=True, eq=False)
class Method:
    """A row of the table of methods: a rule, what it controls and what it assumes.

    The fields are what a statistician would state. How it can be run follows from its rule.
    """

    rule: Rule
    error_rate: ErrorRate
    assumption: str
    source: str
    takes: str = ""  # the options that it uses, between spaces
    _: KW_ONLY
    caveat: str = ""
    spellings: tuple[str, ...] = ()  # R's, statsmodels' and the authors' names for it
    any_dependence: bool = False  # it assumes nothing, not even of different blocks
    positive_dependence: bool = False  # it needs that among all tests; set where it takes weights
    second_stage: str = ""  # what it needs inside a block, whatever selects the blocks
    proven_level: Callable[[float], float] = _as_given
    known_effects: int = 0  # that it takes for granted in a selected block
    extended_lam: bool = False  # the published proof covers only the paper's own lam
    own_intervals: Intervals | None = None  # if its proof allows shorter ones than any method gets
    least_block_size: int = 0  # on average, for the guarantee to be plausible

    @cached_property
    def name(self) -> str:
        return self.rule.__name__

    @cached_property
    def options(self) -> frozenset[str]:
        names = self.takes.split()
        return frozenset([*names, "covariate"] if "weights" in names else names)

    @cached_property
    def step(self) -> type[Step]:
        return step_of(self.rule)

    @cached_property
    def reads(self) -> Reads:
        return reads_of(self.rule)

    @cached_property
    def needs_blocks(self) -> bool:
        return self.reads > Reads.TOTALS

    @cached_property
    def reads_counts(self) -> bool:
        return self.reads >= Reads.COUNTS

    @cached_property
    def adaptive(self) -> bool:
        """Whether it estimates the true nulls, and so needs every p-value."""
        return "lam" in self.options or self.step.estimates_nulls or self.reads is Reads.P_VALUES

    @cached_property
    def relies_on_blocks(self) -> bool:
        """Whether its guarantee assumes something of the blocks, and not only lists them."""
        return self.needs_blocks and not self.any_dependence

    @property
    def needs_fixed_cut_off(self) -> bool:
        """Whether keeping the best k tests breaks it, since one block can push the others out."""
        return self.relies_on_blocks and self.step in (BlockStepUp, Trimmed)

    @property
    def intervals(self) -> Intervals:
        if self.own_intervals is not None:
            return self.own_intervals
        if self.error_rate is ErrorRate.FWER:
            return Intervals.SIMULTANEOUS
        return Intervals.ANY_SELECTION

    @property
    def streams(self) -> bool:
        """Whether the block summary is all that it needs."""
        return self.step.streams and self.reads < Reads.P_VALUES

    @property
    def streams_hits(self) -> bool:
        """Whether it needs more, but for its hits only the smallest p-values."""
        return self.step.streams_hits and self.reads < Reads.P_VALUES

    @property
    def batches(self) -> bool:
        """Whether it can run on many small families at once."""
        return issubclass(self.step, BatchStep) and self.reads < Reads.P_VALUES

    def assumes(self, far_apart: str | None = None, combination: Combination = SIMES) -> str:
        """The method's assumption in words, for this geometry and combination.

        `far_apart` is a Geometry's, if touching blocks may depend on each other.
        """
        if combination != SIMES:
            inside = combination.needs or self.second_stage
            if combination.form:
                inside = f"{combination.form} and {inside}" if inside else combination.form
            return f"independent blocks with {inside or _ANY} inside each{combination.caveat}"
        if far_apart is None:
            return self.assumption
        rest = f", with independence between {far_apart}{_JOINTLY}" if far_apart else ""
        return f"any dependence inside blocks and between blocks that touch{rest}"

    def assumes_to_learn(self, blocked: bool, folds_by_p: bool) -> str:
        """The method's assumption in words, when it learns weights from a covariate.

        Only a proof for any dependence allows for weights that come from other blocks.
        """
        inside = _POSITIVE_WITHIN if self.positive_dependence else _ANY_WITHIN
        exact = self.any_dependence and not folds_by_p
        return (
            f"{inside if blocked else _INDEPENDENT}, if a true null's p-value is independent of "
            f"the covariate ({'exactly' if exact else 'approximately'}, {LEARNED})"
        )

    @property
    def covers_blocks(self) -> bool:
        """Whether it holds the overall FDR. Counting tests, or blocks with no effect, does not."""
        if self.error_rate is ErrorRate.BLOCK_FDR:
            return False
        return self.step.ranks_blocks or self.error_rate is ErrorRate.FWER

    @property
    def lists(self) -> str:
        """A sentence on the list of blocks, after a space."""
        if self.error_rate is ErrorRate.NONE:
            return ""
        return " " + _LISTS.get(self.error_rate, _COVERED if self.covers_blocks else _NOT_COVERED)

    def guarantee(
        self,
        alpha: float,
        blocked: bool = True,
        n0: float | None = None,
        assumption: str = "",
        several: bool = False,
        paper_lam: bool = False,
        incomplete: bool = False,
        counts_missing: bool = False,
        neighbors: bool = False,
    ) -> str:
        """The sentences that say what holds. `incomplete` means that only some tests were given."""
        if self.error_rate is ErrorRate.NONE:
            return "No correction: each test alone has the stated level."
        one_level = "" if self.step.any_level else _ONE_LEVEL
        scope = " within each family, not over all of them," if several else ""
        known = "" if n0 is None else f", if at most {n0:g} null hypotheses are true"
        sentences = (
            f"Controls the {self.error_rate} at {self.proven_level(alpha):g}{scope} under "
            f"{assumption or self.assumption}{self.caveat}{one_level}{known}."
        )
        if incomplete and self.needs_fixed_cut_off:
            sentences += _FIXED_CUT_OFF
        if counts_missing:
            sentences += _MISSING_COUNT
        if neighbors and self.covers_blocks:
            sentences += _BY_COLOUR
        if self.extended_lam and not paper_lam and n0 is None:
            sentences += _EXTENDED_LAM
        return sentences + self.lists if blocked else sentences


FDR, FWER = ErrorRate.FDR, ErrorRate.FWER
_OWN = Intervals.OWN_THRESHOLD
_COVERED = "This covers the list of blocks too: the share of them with any false rejection."
_NOT_COVERED = (
    "This does not cover the list of blocks, where the share of errors can be far higher; "
    "for that, use block_bh or stagewise."
)
_LISTS = {
    FWER: "This covers the list of blocks too.",
    ErrorRate.BLOCK_FDR: (
        "This covers the list of selected blocks, and the average FDR inside them, but not the "
        "list of all tests. A block counts as false only if none of its tests has an effect: the "
        "share of blocks with any false rejection can be several times higher; for that, use "
        "stagewise."
    ),
    ErrorRate.OVERALL_FDR: (
        "This covers the list of selected blocks, as the share of them with any false rejection, "
        "but not the list of all tests."
    ),
}
_ANY_WITHIN = "independent blocks with any dependence inside each"
_POSITIVE_WITHIN = "independent blocks with positive dependence inside each"
_SIMES_WITHIN = "independent blocks with Simes' inequality inside each"
_INDEPENDENT = "independence of all tests"
_POSITIVE = "independence or positive dependence"
_ORTHANT = "independence or positive orthant dependence"
_PAPER = "Guo and Sarkar"
_EXTENSION = "extends Guo and Sarkar; not peer reviewed"
_UNREVIEWED = " (an extension of the paper, not peer reviewed)"
_AFTER_INDBH = "after Nguyen and Fithian (2025); not peer reviewed"
_NOT_REVIEWED = " (not peer reviewed)"
_ONE_LEVEL = "; its adjusted values hold at this level only"
_JOINTLY = " (a block must be independent of all those together, not only pair by pair)"
_FIXED_CUT_OFF = (
    " This needs the tests given to be those below a cut-off that was fixed in advance, not the "
    "best so many."
)
_MISSING_COUNT = (
    " Tests with a missing p-value count in their block's size; none of a block's tests may be "
    "absent altogether."
)
_BY_COLOUR = (
    " This allowance for neighbours is not peer reviewed, and a signal that spans two blocks "
    "counts as two."
)
_EXTENDED_LAM = " The proof for this lam is not peer reviewed; the published one needs lam 'paper'."
_ABOVE_ALPHA = " (the proven bound is alpha / (1 - alpha), not alpha)"

# fmt: off
TABLE = (
    Method(rules.block_bh, FDR, _ANY_WITHIN, f"{_PAPER}, Definition 1", "n weights neighbors",
           own_intervals=_OWN),
    Method(rules.adaptive_block_bh, FDR, _POSITIVE_WITHIN, f"{_PAPER}, Definition 2", "lam n0",
           extended_lam=True, own_intervals=Intervals.ADAPTIVE),
    Method(rules.adaptive_block_bonferroni, FWER, _ANY_WITHIN, f"{_PAPER}, Definition 3", "lam n0",
           extended_lam=True),
    Method(rules.leave_out_bh, FDR, _POSITIVE_WITHIN, _EXTENSION, "lam n0", caveat=_UNREVIEWED),
    Method(rules.leave_out_bonferroni, FWER, _ANY_WITHIN, _EXTENSION, "lam n0", caveat=_UNREVIEWED),
    Method(rules.benjamini_bogomolov, ErrorRate.SELECTED_FWER, _ANY_WITHIN,
           "Benjamini and Bogomolov (2014)", own_intervals=_OWN),
    Method(rules.group_bh, ErrorRate.ASYMPTOTIC_FDR, "a few large blocks with weak dependence",
           "Hu, Zhao and Zhou (2010)", least_block_size=30,
           caveat=", with no guarantee for a finite number of tests, nor without real signals"),
    Method(rules.storey_bh, FDR, _INDEPENDENT, "Storey, Taylor and Siegmund (2004)", "lam n0"),
    Method(rules.storey_bonferroni, FWER, _INDEPENDENT, "Finner and Gontscharuk (2009); Guo (2009)",
           "lam n0"),
    Method(rules.bky, FDR, _INDEPENDENT, "Benjamini, Krieger and Yekutieli (2006)",
           spellings=("fdr_tsbky", "fdr_2sbky", "fdr_twostage", "Benjamini-Krieger-Yekutieli")),
    Method(rules.blanchard_roquain, FDR, _POSITIVE, "Blanchard and Roquain (2009)"),
    Method(rules.bh, FDR, _POSITIVE, "Benjamini and Hochberg (1995)", "n weights",
           spellings=("fdr", "fdr_bh", "fdr_i", "fdr_p", "Benjamini-Hochberg"),
           positive_dependence=True, own_intervals=_OWN),
    Method(rules.by, FDR, _ANY, "Benjamini and Yekutieli (2001)", "n weights",
           spellings=("fdr_by", "fdr_n", "fdr_c", "fdrcorr", "Benjamini-Yekutieli"),
           any_dependence=True, own_intervals=_OWN),
    Method(rules.bonferroni, FWER, _ANY, "Bonferroni (1936)", "n weights", spellings=("b", "bonf"),
           any_dependence=True, own_intervals=_OWN),
    Method(rules.holm, FWER, _ANY, "Holm (1979)", "n",
           spellings=("h", "Holm-Bonferroni", "Bonferroni-Holm"), any_dependence=True),
    Method(rules.hochberg, FWER, _POSITIVE, "Hochberg (1988)", "n",
           spellings=("sh", "simes-hochberg")),
    Method(rules.hommel, FWER, _POSITIVE, "Hommel (1988)", "n", spellings=("ho",)),
    Method(rules.none, ErrorRate.NONE, "nothing", "no correction", "n"),
    # New rows come last, so that the rows of `compare` keep their places.
    Method(rules.trimmed_bh, FDR, _ANY_WITHIN, _AFTER_INDBH, "n weights neighbors",
           caveat=_NOT_REVIEWED, own_intervals=_OWN),
    Method(rules.adaptive_trimmed_bh, FDR, _ANY_WITHIN, _AFTER_INDBH, "lam n0 neighbors",
           caveat=_NOT_REVIEWED),
    Method(rules.tree_bh, ErrorRate.BLOCK_FDR, _POSITIVE_WITHIN, "Benjamini and Bogomolov (2014)",
           "combine block_p", second_stage="positive dependence"),
    Method(rules.stagewise, ErrorRate.OVERALL_FDR, _SIMES_WITHIN, "Heller et al. (2009)",
           "combine block_p", known_effects=1),
    Method(rules.sidak, FWER, _ORTHANT, "Sidak (1967)", "n",
           spellings=("s", "\u0160id\u00e1k", "Dunn-Sidak")),
    Method(rules.holm_sidak, FWER, _ORTHANT, "Holland and Copenhaver (1987)", "n",
           spellings=("hs", "Holm-\u0160id\u00e1k", "Sidak-Holm")),
    Method(rules.tsbh, FDR, _INDEPENDENT + _ABOVE_ALPHA, "bky without its factor 1 + alpha",
           proven_level=_odds, spellings=("fdr_tsbh", "fdr_2sbh")),
    Method(rules.gbs, FDR, _INDEPENDENT, "Gavrilov, Benjamini and Sarkar (2009)", "n",
           spellings=("fdr_gbs", "Gavrilov-Benjamini-Sarkar")),
    Method(rules.block_by, FDR, f"{_ANY}, inside and between blocks",
           "after Blanchard and Roquain (2008); not peer reviewed", "n weights",
           caveat=_NOT_REVIEWED, any_dependence=True, own_intervals=_OWN),
    Method(rules.stagewise_dtu, ErrorRate.OVERALL_FDR, _SIMES_WITHIN, "Van den Berge et al. (2017)",
           "combine block_p", known_effects=2,
           caveat=", provided that no block has just one effect, as with shares that sum to one"),
)
# fmt: on


@lru_cache(maxsize=256)
def _letters(name: str) -> str:
    return re.sub(r"\band\b|[\W_]", "", name.lower())


_BY_NAME = {_letters(name): method for method in TABLE for name in (method.name, *method.spellings)}


def find_method(name: object) -> Method:
    if not isinstance(name, str):
        raise TypeError(f"{option('method')} must be a name such as 'bh', not {name!r}")
    method = _BY_NAME.get(_letters(name))
    if method is None:
        spelt = difflib.get_close_matches(_letters(name), _BY_NAME, n=1)
        closest = _BY_NAME[spelt[0]].name if spelt else None
        raise unknown("method", name, (method.name for method in TABLE), closest)
    return method


def refusal(method: Method, argument: str, reason: str = "") -> ValueError:
    others = listing(other.name for other in TABLE if argument in other.options)
    return ValueError(
        f"{method.name} does not take {option(argument)}{reason}; the methods that do are {others}"
    )
