"""What the name of a column says of its values."""

import re
from functools import lru_cache

from .._common.messages import doubt

_ADJUSTED = re.compile(
    r"q|qvals?|qvalues?|adjp.*|(p|pvals?|pvalues?)?(bh|by|bonf|holm|sidak|corr|adj)"
    r"|.*(fdr|fwer|bonferroni|padj|adjust|pvals?adj|pvalues?adj|corrected|qvals?$|qvalues?$).*"
)
# A model is adjusted for these, and its p-values are raw. age_padj is a contrast's, and is not.
_COVARIATE = (
    "age|sex|gender|bmi|smoking|batch|baseline|covar(iates?)?|confounders?|fully"
    "|multivaria(te|ble)|gc|continuity|yates"
)
_FOR_COVARIATES = re.compile(
    rf"(?<![a-z])({_COVARIATE})[\W_]?(adjusted|corrected|adj$)"
    r"|(adj|adjusted|corrected)[\W_]?for(?![\W_]?(mult|test|compar))"
)
_SOUND_COVARIATES = {"basemean", "aveexpr", "amean", "logcpm", "avelogcpm", "maf", "eaf", "a1freq"}
_BY_A_METHOD = re.compile(r"fdr|fwer|bonf|holm|sidak|qval|padj$|(?<![a-z])bh(?![a-z])")


def squeezed(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


@lru_cache(maxsize=256)
def is_adjusted(name: str) -> bool:
    raw = re.search("unadj|uncorr|nonadj|notadj|noadj", squeezed(name))
    if raw or not _ADJUSTED.fullmatch(squeezed(name)):
        return False
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()
    return not _FOR_COVARIATES.search(words) or bool(_BY_A_METHOD.search(words))


def is_sound_covariate(name: object) -> bool:
    """Whether programs give this name to a mean count, a mean expression or an allele frequency."""
    return isinstance(name, str) and squeezed(name) in _SOUND_COVARIATES


def warn_if_adjusted(name: object) -> None:
    if isinstance(name, str) and is_adjusted(name):
        doubt(f"the column {name!r} looks adjusted already; correction needs the raw p-values")
