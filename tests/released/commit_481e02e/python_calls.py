"""The Python calls and commands on record for 481e02e, which stores format 3."""

from functools import partial

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
from released import python_calls as first
from released.commit_7f68da4 import python_calls as second
from released.commit_7f68da4.python_calls import FULL, HALF, on_wide_file
from released.plain import HERE, describe
from released.python_calls import CHR, CODES, GENES, GRID, STUDY, P, W, described

import blockmt
from blockmt import Blocks

PROCEDURES = second.PROCEDURES
FUNCTIONS = (
    *PROCEDURES,
    *("check_blocks", "true_discoveries", "compat.qvalue"),
    *("Blocks.from_samples", "Blocks.from_correlation"),
)

COMPLETE = np.nan_to_num(P, nan=0.9)
OWN = np.array([0.0001, 0.3, 0.002, 0.04, 0.9, 0.011, 0.6, 0.0007, 0.2, 0.5, 0.75])
BY_NAME = {chr(ord("a") + code): value for code, value in enumerate(OWN.tolist())}
SAMPLES = np.cumsum(np.arange(24 * 12).reshape(24, 12) ** 3 % 101 - 50.0, axis=0)
GENOTYPES = (np.arange(24 * 30).reshape(24, 30) ** 3 % 103 % 3).repeat(2, axis=0)[:24]

# Enough tests to learn weights from: 600 blocks of 2, with signals where the level is high.
ROWS = np.arange(1200)
LEVEL = (ROWS // 2 * 89 % 601) / 7
LARGE_P = ((ROWS**2 * 37 % 10007 + 1) / 10008) ** np.where((LEVEL > 60) & (ROWS % 3 > 0), 9, 1)
LARGE = pd.DataFrame(
    {"p": LARGE_P, "gene": ROWS // 2, "level": LEVEL, "kind": np.where(LEVEL > 50, "high", "low")}
).assign(name=lambda table: "g" + table["gene"].astype(str))

SETTINGS = {
    **second.SETTINGS,
    "combine bonferroni": {"p": COMPLETE, "combine": "bonferroni"},
    **{
        f"combine {name}, with logarithms": {"p": COMPLETE, "combine": name}
        for name in ("cauchy", "fisher", "stouffer")
    },
    "block_p": {"p": COMPLETE, "block_p": OWN[CODES]},
    "block_p and by": {"p": COMPLETE, "block_p": OWN[CODES], "by": HALF},
    "covariate": {"covariate": W},
}
KEYWORDS = {**second.KEYWORDS, "covariate": {"covariate": W}, "covariate=None": {"covariate": None}}

INTERFACE = {
    **second.INTERFACE,
    **{f"signature of {name}": partial(first.signature, name) for name in FUNCTIONS},
    "attributes of QValues": partial(
        first.public_names, lambda: blockmt.compat.qvalue(LARGE_P, lfdr_out=False)
    ),
}


def stagewise(p, blocks, block_p, **options):
    result = blockmt.correct(p, blocks, method="stagewise", block_p=block_p, **options)
    return {"result": describe(result), "blocks": describe(result.block_table())}


def learned(covariate, blocks="gene", method="bh", **options):
    result = blockmt.correct("p", blocks, data=LARGE, method=method, covariate=covariate, **options)
    some = slice(None, None, 97)
    return {
        "n_rejected": result.n_rejected,
        "guarantee": result.guarantee,
        "weights": describe(result.weights[some]),
        "adjusted": describe(result.adjusted[some]),
    }


def on_large_file(*flags):
    LARGE.to_csv("large.csv", index=False)
    seen = first.adjust(" ".join(["large.csv", *flags]))
    cells = {name: column[::97] for name, column in seen["table"]["cells"].items()}
    return seen | {"table": seen["table"] | {"cells": cells}}


def on_own_file(function, *arguments, **options):
    STUDY.assign(pvalue=COMPLETE, own=OWN[CODES]).to_csv("own.csv", index=False)
    return function(*arguments, **options)


def with_block_table(line):
    seen = first.adjust(f"{line} --block-table blocks.csv")
    with open("blocks.csv") as file:
        return seen | {"blocks": first.printed_table(file.read(), ",")}


def qvalue(*arguments, **options):
    found = blockmt.compat.qvalue(LARGE_P, *arguments, **options)
    return describe({"pi0": found.pi0, "q": found.qvalues[::97], "lfdr": found.lfdr[::97]})


def distributed(**options):
    table = STUDY.assign(pvalue=COMPLETE, own=OWN[CODES])[["gene", "half", "pvalue", "w", "own"]]
    with dask.config.set(scheduler="synchronous"):
        frame = dd.from_pandas(table, npartitions=3)
        report, lazy = blockmt.distributed.correct(frame, p="pvalue", blocks="gene", **options)
        return {"report": describe(report), "table": describe(lazy.compute())}


OWN_LINES = [
    "own.csv --block gene --method stagewise --block-p own",
    "own.csv --block gene --method stagewise_dtu --block-p own --significant-only",
    "own.csv --block gene --method tree_bh --combine bonferroni",
]
WIDE_LINES = [
    "wide.csv --p a..d --method block_bh",
    "wide.csv --p b.. --method bh --by-column",
    "wide.csv --p * --method block_bh --long",
]
TABLE_LINES = [
    "study.csv --block gene --method block_bh",
    "study.csv --window 1000 --method block_by --by half",
    "study.csv --block gene --method stagewise --significant-only",
]
OUTPUTS = {
    **{f"adjust {line}": partial(on_own_file, first.adjust, line) for line in OWN_LINES},
    **{f"adjust {line}": partial(on_wide_file, first.adjust, line) for line in WIDE_LINES},
    **{f"block table of {line}": partial(with_block_table, line) for line in TABLE_LINES},
    "block table of rows": partial(on_wide_file, with_block_table, "wide.csv --p a..d"),
    **{
        f"adjust with logarithms to learn from {name}": partial(
            on_large_file, "--block name --method block_bh --covariate", name
        )
        for name in ("level", "kind")
    },
    "Dask by family": partial(distributed, by="half", weights="w", method="block_bh"),
    "Dask with block_p": partial(
        distributed, block_p="own", method="stagewise", significant_only=True
    ),
    "block_p as a dict": partial(stagewise, COMPLETE, GENES, BY_NAME | {"z": 0.001}),
    "block_p as a Series": partial(stagewise, COMPLETE, GENES, pd.Series(BY_NAME)[::-1]),
    "block_p by integer labels": partial(stagewise, COMPLETE, CODES, pd.Series(OWN)[::-1]),
    "block_p for each row of a matrix": partial(stagewise, FULL, None, OWN[:6]),
    "block_p beside a Series": partial(
        stagewise, pd.Series(COMPLETE), STUDY["gene"], pd.Series(OWN[CODES])[::-1]
    ),
    "block_p in data": partial(
        stagewise, "p", "gene", "own", data=STUDY.assign(p=COMPLETE, own=OWN[CODES])
    ),
    "logarithms learn from numbers": partial(learned, "level"),
    "logarithms learn without blocks": partial(learned, "level", None, "bonferroni"),
    "logarithms learn from categories": partial(learned, "kind", "name", "trimmed_bh"),
    "logarithms learn by label": partial(learned, LARGE.groupby("name")["level"].first(), "name"),
    "logarithms learn by integer label": partial(learned, LARGE.groupby("gene")["kind"].first()),
    "true_discoveries of a mask": described("true_discoveries", P, P < 0.05),
    "true_discoveries of labels": described("true_discoveries", P, HALF, CODES, alpha=0.2),
    "true_discoveries of members": described(
        "true_discoveries", P, {"one": ["a", "c"], "two": CHR == 2}, GENES
    ),
    "check_blocks simulates": described(
        "check_blocks", SAMPLES, CODES, design=[0, 1] * 6, repetitions=40, verbose=False
    ),
    "check_blocks simulates contrasts": described(
        "check_blocks", SAMPLES, contrasts=[[1, 0.5], [0.5, 1]], methods="leave_out_bh", lam=0.3,
        nulls=0.8, repetitions=40, verbose=False,
    ),
    "qvalue, with logarithms": qvalue,
    "qvalue by bootstrap, with logarithms": partial(qvalue, "bootstrap", pfdr=True),
    "compare with block_p": partial(second.compare, COMPLETE, CODES, block_p=OWN[CODES]),
    "compare with combine": partial(second.compare, COMPLETE, CODES, combine="bonferroni"),
}  # fmt: skip

REPORT_FLAGS = ("--block", "gene", "--method", "stagewise", "--combine", "bonferroni")
SMALL_LEVEL = pd.Series(W, first.SERIES.index)
STORED = {
    **{
        name: second.STORED[name]
        for name in (
            *("result_series", "result_weighted", "result_sparse", "result_families"),
            *("result_neighbors", "result_tree_bh", "result_warnings", "report_families_warnings"),
            *("blocks_text", "blocks_windows", "blocks_gaps", "blocks_tiles"),
            *("blocks_intervals_between", "blocks_intervals_drop"),
        )
    },
    "result_block_by": partial(blockmt.correct, GRID, method="block_by"),
    "result_block_p": lambda: blockmt.correct(
        COMPLETE, CODES, method="stagewise_dtu", block_p=dict(enumerate([*OWN, 0.001]))
    ),
    "result_block_p_families": partial(
        blockmt.correct, COMPLETE, CODES, by=HALF, method="tree_bh", block_p=OWN[CODES]
    ),
    "result_combined": partial(
        blockmt.correct, COMPLETE, CODES, method="stagewise", combine="bonferroni"
    ),
    "result_covariate": partial(blockmt.block_bh, first.SERIES, CODES, covariate=SMALL_LEVEL),
    "result_categories": partial(blockmt.correct, P, method="by", covariate=np.array(GENES)),
    "report_combined": partial(
        blockmt.correct_files, HERE / "study.csv", blocks="gene", method="stagewise",
        combine="bonferroni",
    ),
    "blocks_samples": partial(Blocks.from_samples, GENOTYPES, 0.5, chromosome=CHR),
    "blocks_correlation": lambda: Blocks.from_correlation(np.corrcoef(GENOTYPES), 0.5),
}  # fmt: skip
