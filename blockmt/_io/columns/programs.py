"""What is known of each program's columns. This is data only; names.py looks it up.

Patterns match a whole name in lower case, without anything but its letters and digits.
"""

from typing import NamedTuple

from ..._common.types import ScaleName


class PName(NamedTuple):
    """A usual name for a column of p-values, as a pattern, with its meaning and scale."""

    pattern: str
    meaning: str
    scale: ScaleName = "p"
    yields: bool = False  # it is taken only where no other usual name is there


_PLAIN = "an unadjusted p-value"
P_NAMES = (
    # R, limma, edgeR, DESeq2, PLINK, SAIGE, GWAS-SSF, MatrixEQTL, SNPTEST, pingouin
    PName(r"(raw|frequentistadd)?p(vals?|values?)?|unadj", _PLAIN),
    PName(r"p(raw|unc|uncorrected|unadjusted)|pr(t|z|f|chisq)", _PLAIN),
    # FastQTL, tensorQTL, QTLtools, GTEx, the eQTL Catalogue
    PName(
        r"(nom|nominal)p(vals?|values?)?|p(val)?nominal",
        "one variant's own p-value; in a table with a row for each gene, that of its best variant, "
        "which is not valid for the gene",
    ),
    PName(
        r"p(val|value)?(perm|permutation|emp|empirical)|(perm|permutation|emp|empirical)p(val|value)?"
        r"|adjemppval|ppval",
        "a p-value from permutations, which allows for choosing a gene's best variant",
    ),
    PName(
        r"p(val|value)?beta|adjbetapval|bpval",
        "the permutation p-value by a beta approximation, which is the usual choice for genes",
    ),
    # BOLT-LMM
    PName(r"pboltlmm", "the mixed model's p-value"),
    PName(r"pboltlmminf", "the infinitesimal mixed model's p-value"),
    PName(r"plinreg", "plain regression's p-value"),
    # GEMMA
    PName(r"pwald", "the Wald test's p-value"),
    PName(r"plrt", "the likelihood-ratio test's p-value"),
    PName(r"pscore", "the score test's p-value"),
    # REGENIE, FinnGen, GWAS-VCF
    PName(r"(neg|negative|minus|m)?log10p(val|value)?|mlogp|lp", "-log10 p", "neglog10"),
    # The GWAS Catalog
    PName(r"pvaluemlog", "-log10 p", "neglog10", yields=True),
    # SAS, JMP, Stata's F-test, R's anova, and SPSS
    PName(r"prob(t|z|f|chisq|chi2)|prchi", _PLAIN, yields=True),
    PName(r"(asymp|asymptotic|exact)?sig(nificance)?[12](tailed|sided)", _PLAIN, yields=True),
)
# For names as they stand, in lower case.
P_NAMES_AS_WRITTEN = (
    # Perseus' "-Log Student's T-test p-value A_B", and one of a GWAS-VCF's several studies
    PName(r"-\s*log(10)?\b.*\bp[- ]?val(ue)?\b.*|.+:lp", "-log10 p", "neglog10", yields=True),
    # SPSS, Stata and statsmodels. Without their signs, these are a flag and a patient.
    PName(r"((asymp|exact)\.? )?sig\.|p ?> ?\|? ?(t|z|f|chi2) ?\|?", _PLAIN, yields=True),
)

# Other things that lie between 0 and 1, as part of a name in lower case.
NO_P = (
    r"freq|frq|maf|propor|fraction|percent|overlap|posterior|missing|similar|identity|dosage"
    r"|(?<![a-z])([era]?af|aaf|info|r2|rsq|rate|ratio|pct|pip|auc|weight|score|r|rho|cor)(?![a-z])"
)
Z_NAME = r"z(score|stat|statistic|value|val)?"

# The other columns of a result table, from limma, edgeR, DESeq2, Seurat, scanpy, broom and PLINK.
RESULT_COLUMNS = {
    "effect": r"(avg)?(log2?|l)(fc|foldchanges?)|estimate|beta|effect|coef(ficient)?",
    "se": r"(lfc|beta)?se|sebeta|(std|standard)err(or)?",
    "df": r"df",
}
# What names its rows, if its index does not. The first that a table has is the one that counts.
ROW_NAMES = ("names", "geneid", "featureid", "id", "gene", "feature", "probe", "name", "term")

# The first set that a table has a name from is the one that counts.
COORDINATES = {
    "chromosome": (
        {"chr", "chrom", "chromosome", "chrname", "seqnames"},
        {"chrid"},  # the GWAS Catalog
        {"hmchrom"},  # its harmonised files
    ),
    "position": (
        {"pos", "position", "bp", "basepairlocation", "chrpos"},
        {"genpos"},  # REGENIE's position; beside BP, it is BOLT-LMM's genetic distance
        {"ps", "begin", "beg", "chromstart", "start", "hmpos"},  # GEMMA, EPACTS, BED, MAGMA
    ),
}
# Lists of LD blocks: their columns for chromosome, start and end, and any other that marks them.
# These give the first position inside a block, where BED and LDetect give the one before it.
INCLUSIVE_LISTS = (
    ("chr", "bp1", "bp2"),  # PLINK's .blocks.det
    ("chr", "startbp", "endbp"),  # gpart's Big-LD
    ("chr", "start", "stop", "loc"),  # LAVA
)
BED_COLUMNS = (r"chr(om|omosome)?", r"(chrom)?start", r"(chrom)?end|stop")
COUNTED_FROM_ZERO = {"chromstart"}

# Files without a header, by extension: the options that they imply.
_BED = {"chromosome": "1", "position": "2"}
HEADERLESS = {
    ".bed": _BED,
    ".narrowpeak": _BED | {"p": "8", "scale": "neglog10"},
    ".broadpeak": _BED | {"p": "8", "scale": "neglog10"},
}

# PLINK and REGENIE name each row's term in this column. Other terms than these are covariates.
TERM_COLUMN = "TEST"
GENETIC_TERM = r"(ADD|DOM|REC|HOM|HET|DOMDEV|ALLELIC|TREND|GENO|USER)([-_x].*)?"

# Cuffdiff gives a p-value of 1 to rows that it did not test, and says so in this column.
STATUS_COLUMN = r"(test)?status"
NOT_TESTED = r"(?i)^(not?[ _-]?test(ed)?|untested|lowdata|hidata|fail(ed)?)$"

VARIANT_COLUMN = r"(hm)?((variant|snp|marker|rs)(id|ids|name)?|id|name)"
# Names of variants, as in 1:1200:A:G or chr1_1200_A_G_b38. The groups are chromosome and position.
# A chromosome must look like one, since rs12:1200:A:G names none.
VARIANT_NAME = (
    r"^((?i:chr)[A-Za-z0-9]+|\d{1,2}[A-Z]?|[XYZW]|XY|MT?|NC_\d+\.\d+)"
    r"[-:_](\d+)(?:$|[-:_/\[ ])"
)

LIKELY_BLOCK = r"(gene|group|phenotype|probe|region|block|cluster|locus|trait).*|chr(om.*)?"
PLACEHOLDER_LABELS = ["-", "--", "---", "\u2013", "\u2014", "?"]
