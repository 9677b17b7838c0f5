"""The Python calls and commands on record for 7f68da4, which stores format 2."""

from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import xarray as xr
from released import python_calls as first
from released.plain import HERE, describe
from released.python_calls import CHR, CODES, GENES, GRID, POS, STUDY, P, W, described

import blockmt
from blockmt import Blocks

HALF = STUDY["half"].to_numpy()
FULL = np.nan_to_num(GRID, nan=0.9)
PAIRS = np.triu(FULL[:4], 1) + np.triu(FULL[:4], 1).T
MANY = (np.arange(210) * 37 % 211 + 1) / 212
PROCEDURES = (*first.PROCEDURES, "trimmed_bh", "adaptive_trimmed_bh")
FUNCTIONS = (
    *PROCEDURES,
    *("compat.multipletests", "compat.false_discovery_control"),
    *("Report.family_table", "Result.family_table"),
)
SPELLINGS = "hs s holm-sidak fdr_tsbh fdr_2sbh fdr_gbs Benjamini-Hochberg Benjamini-Yekutieli"

TOUCHING = {"blocks": Blocks.from_windows(CHR, POS, 1000), "neighbors": True}
SETTINGS = {
    **first.SETTINGS,
    "by": {"by": HALF},
    **{
        f"by and {name}": {"by": HALF, **first.SETTINGS[name]}
        for name in ("paper", "n", "n0", "weights")
    },
    "neighbors": TOUCHING,
    "neighbors and by": {**TOUCHING, "by": HALF},
    **{
        f"neighbors and {name}": TOUCHING | first.SETTINGS[name]
        for name in ("lam", "n", "n0", "weights", "log", "decisions only")
    },
}
KEYWORDS = {
    **first.KEYWORDS,
    **SETTINGS,
    "by=None": {"by": None},
    "neighbors=False": {"neighbors": False},
    "data and by": {"p": "pvalue", "blocks": "gene", "by": "half", "data": STUDY},
}

INTERFACE = {
    **first.INTERFACE,
    **{f"signature of {name}": partial(first.signature, name) for name in FUNCTIONS},
    "exports of compat": lambda: {"names": sorted(blockmt.compat.__all__)},
    "spellings": lambda: {
        name: blockmt.correct(P, method=name).method for name in SPELLINGS.split()
    },
}


def block_table(method):
    return describe(blockmt.correct(P, CODES, method=method).block_table())


def compare(*arguments, **options):
    return first.by_method(blockmt.compare(*arguments, **options))


def polars(method, over=None, **options):
    adjusted = blockmt.p_adjust(pl.col("pvalue"), method, **options)
    frame = pl.scan_csv(HERE / "study.csv", null_values="NA")
    column = frame.select(adjusted.over(over) if over else adjusted).collect().to_series()
    seen = {"type": type(adjusted).__name__, "name": column.name, "dtype": str(column.dtype)}
    return seen | {"values": column.to_list()}


def data_array(dim):
    p = xr.DataArray(GRID, {"tissue": list("wxyz")}, ["gene", "tissue"])
    adjusted = blockmt.p_adjust(p, "BH", dim=dim)
    seen = {"type": type(adjusted).__name__, "dims": list(adjusted.dims)}
    return seen | {"tissues": adjusted["tissue"].values.tolist(), "all": describe(adjusted.values)}


def on_wide_file(function, *arguments, **options):
    pd.DataFrame(GRID, columns=list("abcd")).to_csv("wide.csv", index=False, na_rep="NA")
    pd.DataFrame(FULL).to_csv("bare.csv", index=False, header=False)
    return function(*arguments, **options)


def wide_files(**options):
    report = blockmt.correct_files("wide.csv", "out.csv", **options)
    return {"report": describe(report), "table": describe(pd.read_csv("out.csv").round(12))}


def multipletests(*arguments, **options):
    reject, adjusted, *levels = blockmt.compat.multipletests(FULL.ravel(), *arguments, **options)
    return describe((reject, adjusted, *map(float, levels)))


ADJUST_LINES = [
    "study.csv --block gene --by half",
    "study.csv --by half --by chr --method holm --significant-only",
    "study.csv --block gene --where chr=1",
    "study.csv --method bh --where gene=a --where gene=c --where half=1 --header",
    "study.csv --window 1000 --neighbors --method trimmed_bh",
    "study.csv --intervals ld.bed --outside between --neighbors --method adaptive_trimmed_bh",
    "study.csv --block gene --method trimmed_bh --significant-only",
    "study.csv --block gene --method tree_bh",
    "study.csv --block gene --method stagewise --by chr",
    "study.csv --block pos",
]
WIDE_LINES = [
    "wide.csv --p a --p b --p d",
    "wide.csv --p a --p c --method bh --suffix _bh --significant-only",
]
TABLE_LINES = [
    "methods",
    "compare study.csv --block gene --by half --where chr=1 --method block_bh --method tree_bh",
    "compare study.csv --window 1000 --neighbors --method trimmed_bh",
    "simulate --sizes 3 --n-blocks 4 --noise adversarial --repetitions 50 --method tree_bh",
    "simulate --sizes 4 --n-blocks 6 --noise moving_average --span 3 --repetitions 50"
    " --neighbors --method trimmed_bh",
]
STATSMODELS = "b s h hs sh ho fdr_bh fdr_by fdr_tsbh fdr_tsbky fdr_gbs"
OUTPUTS = {
    **{f"adjust {line}": partial(first.adjust, line) for line in ADJUST_LINES},
    **{f"adjust {line}": partial(on_wide_file, first.adjust, line) for line in WIDE_LINES},
    **{line: partial(first.tabulate, line) for line in TABLE_LINES},
    "compare on the command line, with sidak": partial(
        first.tabulate, "compare study.csv --block gene"
    ),
    "correct_files by family": partial(first.files, blocks="gene", by="half", where={"chr": 1}),
    "correct_files with neighbors": partial(
        first.files, window=1000, neighbors=True, method="adaptive_trimmed_bh"
    ),
    "correct_files of several columns": partial(on_wide_file, wide_files, p=["a", "c"]),
    "read_table where": partial(first.read_table, "study.csv", where="gene=a"),
    "read_table of several columns": partial(
        on_wide_file, first.read_table, "wide.csv", p=["a", "b"]
    ),
    "read_table without a header": partial(
        on_wide_file, first.read_table, "bare.csv", p="2", header=False
    ),
    **{
        f"Dask hits of {method}": partial(first.distributed, method=method, significant_only=True)
        for method in ("adaptive_block_bh", "trimmed_bh", "adaptive_trimmed_bh", "bh")
    },
    "compare, with sidak": partial(compare, P, CODES),
    "compare by family, with sidak": partial(compare, P, CODES, by=HALF),
    "compare with neighbors": partial(compare, P, **TOUCHING),
    "simulate": described("simulate", 3, 4, repetitions=50, verbose=False, methods="stagewise"),
    "p_adjust by family": described("p_adjust", P, "block_bh", blocks=CODES, by=HALF),
    "p_adjust with neighbors": described("p_adjust", P, "trimmed_bh", **TOUCHING),
    "p_adjust along two axes": described("p_adjust", P.reshape(2, 3, 4), "BH", axis=(0, 2)),
    "p_adjust along the last axis": described("p_adjust", GRID, "BY", axis=-1),
    "p_adjust of pairs": described("p_adjust", PAIRS, "BH", pairwise=True),
    "p_adjust of a triangle": described("p_adjust", pd.DataFrame(np.tril(PAIRS)), pairwise=True),
    **{f"p_adjust with dim={dim}": partial(data_array, dim) for dim in ("gene", ["tissue"], ...)},
    "Polars": partial(polars, "holm"),
    "Polars over groups": partial(polars, "BH", over="half"),
    "Polars with expressions": partial(polars, "block_bh", blocks=pl.col("gene"), by=pl.col("chr")),
    "Polars with names": partial(polars, "trimmed_bh", blocks="gene", weights="w"),
    "families in log": described("correct", np.log(P), CODES, by=HALF, scale="log"),
    "families, decisions only": described("correct", P, CODES, by=HALF, adjusted=False),
    "multipletests": multipletests,
    **{f"multipletests {name}": partial(multipletests, 0.1, name) for name in STATSMODELS.split()},
    "multipletests iterated": partial(multipletests, 0.1, "fdr_tsbh", -1, False, True),
    "multipletests with blocks": partial(multipletests, method="block_bh", blocks=CODES),
    "false_discovery_control": described("compat.false_discovery_control", FULL),
    "false_discovery_control of all": described(
        "compat.false_discovery_control", FULL, axis=None, method="by"
    ),
    "false_discovery_control with blocks": described(
        "compat.false_discovery_control", FULL.ravel(), method="block_bh", blocks=CODES
    ),
    **{
        f"block_table of {method}": partial(block_table, method)
        for method in ("trimmed_bh", "benjamini_bogomolov", "group_bh", "holm_sidak", "tsbh", "gbs")
    },
}

REPORT_FLAGS = ("--block", "pos", "--by", "half")  # blocks of one test give a warning
files = partial(blockmt.correct_files, HERE / "study.csv", blocks="gene")
correct = partial(blockmt.correct, P, CODES)
STORED = {
    **{
        name: first.STORED[name]
        for name in (
            *("result_series", "result_weighted", "result_leave_out_bh", "result_neglog10"),
            *("result_sparse", "report_constructed", "blocks_text", "blocks_sizes", "blocks_gaps"),
            *("blocks_windows", "blocks_tiles", "blocks_intervals_nearest"),
            *("blocks_intervals_between", "blocks_intervals_drop"),
        )
    },
    "result_families": lambda: blockmt.correct(
        P, np.array(GENES), by=np.array(["x", "y"])[CHR - 1]
    ),
    "result_families_two_keys": partial(correct, by=[HALF, CHR], method="bh", adjusted=False),
    "result_many_families": lambda: blockmt.correct(MANY / 8, by=np.arange(210) % 201, method="bh"),
    "result_neighbors": partial(blockmt.adaptive_trimmed_bh, P, **TOUCHING),
    "result_tree_bh": partial(correct, method="tree_bh"),
    "result_stagewise_families_log": partial(
        blockmt.correct, np.log(P), CODES, by=HALF, method="stagewise", scale="log"
    ),
    "result_warnings": lambda: blockmt.trimmed_bh(np.where(P < 5e-4, 0, P), CODES, weights=W),
    "report_families_warnings": partial(files, by="half", blocks="pos"),
    "report_selected_blocks": partial(files, method="tree_bh"),
}
