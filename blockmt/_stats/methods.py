"""The one table of methods. Python, R, the command line and the docs all read it."""

import difflib
import re
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from enum import StrEnum
from functools import cached_property

from .._common.messages import listing, option, unknown
from . import rules
from .options import Options
from .plan import Plan
from .summary import BlockSummary


class ErrorRate(StrEnum):
    FDR = "FDR"
    FWER = "FWER"
    ASYMPTOTIC_FDR = "asymptotic FDR"
    SELECTED_FWER = "average FWER over selected blocks"
    BLOCK_FDR = "FDR over blocks"
    OVERALL_FDR = "overall FDR"
    NONE = "none"


@dataclass(frozen=True, eq=False)
class Method:
    rule: Callable[[BlockSummary, Options], Plan]
    error_rate: ErrorRate
    assumption: str
    source: str
    _: KW_ONLY
    caveat: str = ""
    spellings: tuple[str, ...] = ()  # R's, statsmodels' and the authors' names for it
    needs_blocks: bool = False
    takes_n: bool = False
    takes_lam: bool = False  # and n0, in place of the estimate
    takes_weights: bool = False
    takes_neighbors: bool = False
    adaptive: bool = False  # it estimates the true nulls, so it needs every p-value
    streams: bool = False  # the block summary is all that it needs
    streams_hits: bool = False  # for its hits, that and the smallest p-values are enough
    reads_counts: bool = False  # of each block: its size, and its count above lam
    ranks_blocks: bool = False  # its step-up is over blocks, not tests
    selects_blocks: bool = False  # by their Simes values, before any test
    trims: bool = False  # its threshold is no line through the sorted values
    batches: bool = True  # it can run on many small families at once
    any_level: bool = True  # its adjusted values hold at other levels than alpha too
    exceeds_alpha: bool = False  # its error rate is proven at alpha / (1 - alpha) only
    least_block_size: int = 0  # on average, for the guarantee to be plausible

    @cached_property
    def name(self) -> str:
        return self.rule.__name__

    @property
    def options(self) -> frozenset[str]:
        taken = {"n": self.takes_n, "weights": self.takes_weights}
        taken |= {"lam": self.takes_lam, "n0": self.takes_lam, "neighbors": self.takes_neighbors}
        return frozenset(name for name in taken if taken[name])

    def assumes(self, far_apart: str | None = None) -> str:
        """`far_apart` is a Geometry's, if touching blocks may depend on each other."""
        if far_apart is None:
            return self.assumption
        rest = f", with independence between {far_apart}" if far_apart else ""
        return f"any dependence inside blocks and between blocks that touch{rest}"

    @property
    def covers_blocks(self) -> bool:
        """Whether the list of blocks has a guarantee too. Counting tests gives it none."""
        return self.ranks_blocks or self.error_rate is ErrorRate.FWER

    @property
    def lists(self) -> str:
        """A sentence on the list of blocks, after a space."""
        if self.error_rate is ErrorRate.NONE:
            return ""
        return " " + _LISTS.get(self.error_rate, _COVERED if self.covers_blocks else _NOT_COVERED)

    def guarantee(
        self,
        alpha: float,
        *,
        blocked: bool = True,
        n0: float | None = None,
        far_apart: str | None = None,
        several: bool = False,
    ) -> str:
        if self.error_rate is ErrorRate.NONE:
            return "No correction: each test alone has the stated level."
        if self.exceeds_alpha:
            alpha = min(alpha / (1 - alpha), 1)
        scope = " within each family, not over all of them," * several
        known = "" if n0 is None else f", if at most {n0:g} null hypotheses are true"
        return (
            f"Controls the {self.error_rate} at {alpha:g}{scope} under {self.assumes(far_apart)}"
            f"{self.caveat}{known}.{self.lists * blocked}"
        )

    def refusal(self, argument: str, reason: str = "") -> ValueError:
        others = listing(method.name for method in TABLE if argument in method.options)
        return ValueError(
            f"{self.name} does not take {option(argument)}{reason}; "
            f"the methods that do are {others}"
        )


FDR, FWER = ErrorRate.FDR, ErrorRate.FWER
_COVERED = "This covers the list of blocks too: the share of them with any false rejection."
_NOT_COVERED = (
    "This does not cover the list of blocks, where the share of errors can be far higher; "
    "for that, use block_bh or stagewise."
)
_LISTS = {
    FWER: "This covers the list of blocks too.",
    ErrorRate.BLOCK_FDR: (
        "This covers the list of selected blocks, and the average FDR inside them, but not the "
        "list of all tests."
    ),
    ErrorRate.OVERALL_FDR: (
        "This covers the list of selected blocks, as the share of them with any false rejection, "
        "but not the list of all tests."
    ),
}
_ANY_WITHIN = "independent blocks with any dependence inside each"
_POSITIVE_WITHIN = "independent blocks with positive dependence inside each"
_INDEPENDENT = "independence of all tests"
_POSITIVE = "independence or positive dependence"
_ORTHANT = "independence or positive orthant dependence"
_ANY = "any dependence"
_PAPER = "Guo and Sarkar"
_EXTENSION = "extends Guo and Sarkar; not peer reviewed"
_UNREVIEWED = " (an extension of the paper, not peer reviewed)"
_AFTER_INDBH = "after Nguyen and Fithian (2025); not peer reviewed"
_NOT_REVIEWED = " (not peer reviewed)"
_ONE_LEVEL = "; its adjusted values hold at this level only"
_ABOVE_ALPHA = " (the proven bound is alpha / (1 - alpha), not alpha)"

# fmt: off
TABLE = (
    Method(rules.block_bh, FDR, _ANY_WITHIN, f"{_PAPER}, Definition 1",
           needs_blocks=True, takes_n=True, takes_weights=True, streams=True, ranks_blocks=True),
    Method(rules.adaptive_block_bh, FDR, _POSITIVE_WITHIN, f"{_PAPER}, Definition 2",
           needs_blocks=True, takes_lam=True, adaptive=True, streams=True, ranks_blocks=True),
    Method(rules.adaptive_block_bonferroni, FWER, _ANY_WITHIN, f"{_PAPER}, Definition 3",
           needs_blocks=True, takes_lam=True, adaptive=True, streams=True),
    Method(rules.leave_out_bh, FDR, _POSITIVE_WITHIN, _EXTENSION, caveat=_UNREVIEWED,
           needs_blocks=True, takes_lam=True, adaptive=True, reads_counts=True, streams_hits=True),
    Method(rules.leave_out_bonferroni, FWER, _ANY_WITHIN, _EXTENSION, caveat=_UNREVIEWED,
           needs_blocks=True, takes_lam=True, adaptive=True, reads_counts=True, streams=True),
    Method(rules.benjamini_bogomolov, ErrorRate.SELECTED_FWER, _ANY_WITHIN,
           "Benjamini and Bogomolov (2014)",
           needs_blocks=True, reads_counts=True, streams=True, ranks_blocks=True),
    Method(rules.group_bh, ErrorRate.ASYMPTOTIC_FDR, "a few large blocks with weak dependence",
           "Hu, Zhao and Zhou (2010)", caveat=", with no guarantee for a finite number of tests",
           needs_blocks=True, adaptive=True, reads_counts=True, batches=False, least_block_size=30),
    Method(rules.storey_bh, FDR, _INDEPENDENT, "Storey, Taylor and Siegmund (2004)",
           takes_lam=True, adaptive=True, streams_hits=True),
    Method(rules.storey_bonferroni, FWER, _INDEPENDENT, "Finner and Gontscharuk (2009); Guo (2009)",
           takes_lam=True, adaptive=True, streams=True),
    Method(rules.bky, FDR, _INDEPENDENT, "Benjamini, Krieger and Yekutieli (2006)",
           caveat=_ONE_LEVEL, adaptive=True, any_level=False,
           spellings=("fdr_tsbky", "fdr_2sbky", "fdr_twostage", "Benjamini-Krieger-Yekutieli")),
    Method(rules.blanchard_roquain, FDR, _POSITIVE, "Blanchard and Roquain (2009)",
           adaptive=True, batches=False),
    Method(rules.bh, FDR, _POSITIVE, "Benjamini and Hochberg (1995)", takes_n=True,
           takes_weights=True, streams_hits=True,
           spellings=("fdr", "fdr_bh", "fdr_i", "fdr_p", "Benjamini-Hochberg")),
    Method(rules.by, FDR, _ANY, "Benjamini and Yekutieli (2001)", takes_n=True, takes_weights=True,
           streams_hits=True,
           spellings=("fdr_by", "fdr_n", "fdr_c", "fdrcorr", "Benjamini-Yekutieli")),
    Method(rules.bonferroni, FWER, _ANY, "Bonferroni (1936)", takes_n=True, takes_weights=True,
           streams=True, spellings=("b", "bonf")),
    Method(rules.holm, FWER, _ANY, "Holm (1979)", takes_n=True, streams_hits=True,
           spellings=("h", "Holm-Bonferroni", "Bonferroni-Holm")),
    Method(rules.hochberg, FWER, _POSITIVE, "Hochberg (1988)", takes_n=True, streams_hits=True,
           spellings=("sh", "simes-hochberg")),
    Method(rules.hommel, FWER, _POSITIVE, "Hommel (1988)", takes_n=True, batches=False,
           spellings=("ho",)),
    Method(rules.none, ErrorRate.NONE, "nothing", "no correction", takes_n=True, streams=True),
    # New rows come last, so that the rows of `compare` keep their places.
    Method(rules.trimmed_bh, FDR, _ANY_WITHIN, _AFTER_INDBH, caveat=_NOT_REVIEWED,
           needs_blocks=True, takes_n=True, takes_weights=True, takes_neighbors=True, trims=True,
           streams_hits=True),
    Method(rules.adaptive_trimmed_bh, FDR, _ANY_WITHIN, _AFTER_INDBH, caveat=_NOT_REVIEWED,
           needs_blocks=True, takes_lam=True, takes_neighbors=True, adaptive=True,
           reads_counts=True, trims=True, streams_hits=True),
    Method(rules.tree_bh, ErrorRate.BLOCK_FDR, _POSITIVE_WITHIN, "Benjamini and Bogomolov (2014)",
           needs_blocks=True, reads_counts=True, ranks_blocks=True, selects_blocks=True),
    Method(rules.stagewise, ErrorRate.OVERALL_FDR,
           "independent blocks with Simes' inequality inside each", "Heller et al. (2009)",
           needs_blocks=True, reads_counts=True, ranks_blocks=True, selects_blocks=True),
    Method(rules.sidak, FWER, _ORTHANT, "Sidak (1967)", takes_n=True, streams=True,
           spellings=("s", "\u0160id\u00e1k", "Dunn-Sidak")),
    Method(rules.holm_sidak, FWER, _ORTHANT, "Holland and Copenhaver (1987)", takes_n=True,
           spellings=("hs", "Holm-\u0160id\u00e1k", "Sidak-Holm")),
    Method(rules.tsbh, FDR, _INDEPENDENT + _ABOVE_ALPHA, "bky without its factor 1 + alpha",
           caveat=_ONE_LEVEL, adaptive=True, any_level=False, exceeds_alpha=True,
           spellings=("fdr_tsbh", "fdr_2sbh")),
    Method(rules.gbs, FDR, _INDEPENDENT, "Gavrilov, Benjamini and Sarkar (2009)", takes_n=True,
           trims=True, spellings=("fdr_gbs", "Gavrilov-Benjamini-Sarkar")),
)
# fmt: on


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
