"""The Python calls and commands on record for 2dbd9fb, and the tools that later records share."""

import csv
import inspect
import io
import json
import re
from contextlib import suppress
from functools import partial
from operator import attrgetter
from pathlib import Path

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
from command import succeed
from released.plain import HERE, describe
from scipy import sparse

import blockmt
from blockmt import Blocks

STUDY = pd.read_csv(HERE / "study.csv", dtype={"pvalue": str}).astype({"pvalue": float})
P, W, CHR, POS = (STUDY[name].to_numpy() for name in ("pvalue", "w", "chr", "pos"))
GENES = STUDY["gene"].tolist()
CODES = np.array([ord(gene) - ord("a") for gene in GENES])
GRID = P.reshape(6, 4)
SPARSE = np.where(GRID < 0.05, GRID, 0)
INTERVALS = [("1", 0, 2000), ("1", 3900, 5000), ("2", 0, 3250), ("2", 5000, 7000)]
PROCEDURES = (
    *("block_bh", "adaptive_block_bh", "adaptive_block_bonferroni"),
    *("leave_out_bh", "leave_out_bonferroni"),
)
FUNCTIONS = (
    *("correct", "p_adjust", "estimate_n0", "compare", "correct_files", "read_table", "simulate"),
    *("distributed.correct", "r.attach", "r.cross_validate", "datasets.load_leukemia"),
    *("Blocks.from_labels", "Blocks.from_sizes", "Blocks.from_windows", "Blocks.from_gaps"),
    *("Blocks.from_intervals", "Blocks.from_tiles", "Method.guarantee", "Report"),
    *("Report.summary", "Report.to_dict", "r.CrossValidation"),
    *("Result.summary", "Result.to_dict", "Result.to_frame", "Result.block_table", "Result.plot"),
)
SPELLINGS = """BH BY Holm fdr fdr_bh fdr_i fdr_p fdri fdrp fdr_by fdr_n fdr_c fdrn fdrcorr fdr_tsbky
fdr_2sbky fdr_twostage b bonf h sh simes-hochberg ho"""

# Keywords of `correct`, tried on every method and every named procedure.
SETTINGS = {
    "defaults": {},
    "alpha": {"alpha": 0.2},
    "lam": {"lam": 0.3},
    "paper": {"lam": "paper"},
    "n": {"n": 100},
    "n0": {"n0": 9.5},
    "n and n0": {"n": 100, "n0": 50},
    "weights": {"weights": W},
    "log": {"p": np.log(P), "scale": "log"},
    "neglog10": {"p": -np.log10(P), "scale": "neglog10"},
    "decisions only": {"adjusted": False},
}
NONES = dict.fromkeys(["n", "n0", "weights", "data", "threads"])
KEYWORDS = {
    **SETTINGS,
    **{f"{name}=None": {name: None} for name in NONES},
    "every default": {"alpha": 0.05, "lam": 0.5, "scale": "p", "nan_policy": "omit"}
    | {"adjusted": True, **NONES},
    "lam and None": {"lam": 0.3, **NONES},
    "lam and n": {"lam": 0.3, "n": 100},
    "lam and n0": {"lam": 0.3, "n0": 9.5},
    "lam and weights": {"lam": 0.3, "weights": W},
    "data": {"p": "pvalue", "blocks": "gene", "data": STUDY},
    "data and weights": {"p": "pvalue", "blocks": "gene", "weights": "w", "data": STUDY},
    "nan_policy": {"p": np.nan_to_num(P, nan=0.9), "nan_policy": "raise"},
    "threads": {"threads": 1},
    "no blocks": {"p": GRID, "blocks": None},
}


def call(function, keywords, **more):
    return function(**{"p": P, "blocks": CODES, **keywords, **more})


def method_result(method, options):
    return describe(call(blockmt.correct, options, method=method))


def signature(name):
    """Keyword-only parameters are sorted, since their order means nothing."""
    parameters = inspect.signature(attrgetter(name)(blockmt)).parameters
    named = {
        key: parameter
        for key, parameter in sorted(parameters.items())
        if parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY)
        and not key.startswith("_")
    }
    return {
        "positional": [key for key, p in parameters.items() if p.kind < p.VAR_POSITIONAL],
        "names": list(named),
        "defaults": {key: repr(p.default) for key, p in named.items() if p.default is not p.empty},
        "required": [key for key, p in named.items() if p.default is p.empty],
    }


def public_names(make):
    return {"names": [name for name in dir(make()) if not name.startswith("_")]}


def method_table():
    fields = (
        "name",
        "error_rate",
        "assumption",
        "source",
        "needs_blocks",
        "streams",
        "covers_blocks",
    )
    return {
        name: {field: getattr(method, field) for field in fields}
        | {"is_method": isinstance(method, blockmt.Method), "guarantee": method.guarantee(0.1)}
        | {"options": {"type": type(method.options).__name__, "names": sorted(method.options)}}
        for name, method in blockmt.METHODS.items()
    }


def help_entries(*command):
    """Each flag: whether it takes a value, its choices, and the default that --help shows."""
    options = succeed(*command, "--help").stdout.split("Options:")[1].split("Commands:")[0]
    flags = {}
    for entry in re.split(r"\n  (?=-)", options)[1:]:
        usage = re.split(r"\s{2,}|\n", entry)[0]
        parts = usage.replace(",", " ").replace(" / ", " ").split()
        choices = re.search(r"\[(.*\|.*)\]", usage)
        default = re.search(r"\[default:\s+(.*?)\]", entry, re.DOTALL)
        for flag in (part for part in parts if part.startswith("-")):
            flags[flag] = {"takes_value": not parts[-1].startswith("-")}
            flags[flag] |= {"names": choices[1].split("|")} if choices else {}
            flags[flag] |= {"default": default[1]} if default else {}
    return dict(sorted(flags.items()))


def printed_table(text, separator, key=None):
    """With `key`, rows are found by that column, so that others may come between them."""

    def parsed(item):
        number = re.fullmatch(r"-?\d+(\.\d+)?(e[-+]?\d+)?", item) and not item.isdigit()
        return float(item) if number else {"yes": True, "no": False}.get(item, item)

    header, *lines = csv.reader(io.StringIO(text), delimiter=separator)
    if len(lines[0]) > len(header):
        header = ["(row names)", *header]
    rows = [dict(zip(header, map(parsed, line), strict=True)) for line in lines]
    if key:
        return {"columns": header, "rows": {row[key]: row for row in rows}}
    return {"columns": header, "cells": {name: [row[name] for row in rows] for name in header}}


def without_version(fields):
    return {name: value for name, value in fields.items() if name != "version"} | {
        "has_version": fields["version"] == blockmt.__version__
    }


def write_inputs():
    """Fills the working directory."""
    text = (HERE / "study.csv").read_text()
    header, *rows = text.splitlines()
    Path("study.csv").write_text(text)
    Path("odd.txt").write_text("r\xe9sum\xe9!1\n" + text.replace(",", "!"), encoding="cp1252")
    Path("named.csv").write_text("\n".join([header, *(f"r{k},{x}" for k, x in enumerate(rows))]))
    Path("gwas.tsv").write_text("CHROM\tGENPOS\tLOG10P\n1\t5\t400\n1\t7\t0.2\n2\t5\t2.5\n")
    Path("ld.bed").write_text("".join(f"{c}\t{start}\t{end}\n" for c, start, end in INTERVALS))


def adjust(line, separator=","):
    write_inputs()
    done = succeed("adjust", *line.split(), "--report", "report.json")
    report = without_version(json.loads(Path("report.json").read_text()))
    return {"table": printed_table(done.stdout, separator), "report": report}


def tabulate(line):
    write_inputs()
    return printed_table(succeed(*line.split()).stdout, "\t", "method")


def by_method(table):
    rows = {row["method"]: row for row in table.astype(object).to_dict("records")}
    whole = describe(table)
    return {
        **{name: whole[name] for name in ("type", "columns", "attrs")},
        "kinds": {name: {"kind": column["kind"]} for name, column in whole["cells"].items()},
        "rows": {
            method: {name: None if pd.isna(value) else value for name, value in row.items()}
            for method, row in rows.items()
        },
    }


def files(**options):
    write_inputs()
    report = blockmt.correct_files("study.csv", "out.tsv", **options)
    return {"report": describe(report), "table": printed_table(Path("out.tsv").read_text(), "\t")}


def read_table(name, **options):
    write_inputs()
    return describe(blockmt.read_table(name, **options))


def distributed(**options):
    with dask.config.set(scheduler="synchronous"):
        frame = dd.from_pandas(STUDY[["gene", "pvalue"]], npartitions=3)
        report, lazy = blockmt.distributed.correct(frame, p="pvalue", blocks="gene", **options)
        return {"report": describe(report), "table": describe(lazy.compute())}


def leukemia():
    study = blockmt.datasets.load_leukemia()
    result = blockmt.correct("pvalue", "probe", data=study)
    return {"head": describe(study.head(3)), "result": without_version(result.to_dict())}


def described(function, *arguments, **options):
    return lambda: describe(attrgetter(function)(blockmt)(*arguments, **options))


def released_report():
    return blockmt.Report(
        **{"method": "bh", "alpha": 0.05, "lam": None, "scale": "p", "n_tests": 9}
        | {"n_blocks": 3, "n_rejected": 2, "n_rejected_blocks": 1, "n0": None, "pi0": None}
        | {"threshold": 0.01, "guarantee": "Controls the FDR."}
    )


OWNERS = {
    "blockmt": lambda: blockmt,
    "Method": lambda: blockmt.METHODS["bh"],
    "METHODS": lambda: blockmt.METHODS,
    "Result": lambda: blockmt.correct(GRID),
    "Report": released_report,
    "Blocks": lambda: Blocks.from_sizes([1]),
    "CrossValidation": lambda: blockmt.r.CrossValidation("bh", 1, 0.0, np.empty(0, int)),
}
INTERFACE = {
    **{f"signature of {name}": partial(signature, name) for name in FUNCTIONS},
    **{f"attributes of {name}": partial(public_names, make) for name, make in OWNERS.items()},
    "exports": lambda: {
        module.__name__: {"names": sorted(module.__all__)}
        for module in (blockmt, blockmt.r, blockmt.distributed, blockmt.datasets)
    },
    "methods": method_table,
    "spellings": lambda: {
        name: blockmt.correct(P, method=name).method for name in SPELLINGS.split()
    },
    "flags of blockmt": help_entries,
    **{
        f"flags of {command}": partial(help_entries, command)
        for command in ("adjust", "compare", "simulate", "methods")
    },
}

ADJUST_LINES = [
    "study.csv --block gene",
    "study.csv --block gene --block half --method leave_out_bh --alpha 0.2 --lam 0.3 -q",
    "study.csv --p pvalue --method bh --weights w --significant-only --suffix _bh --threads 1",
    "study.csv --block gene --n 1e2 --n0 50 --scale p --quiet --output -",
    "study.csv --window 1000 --lam paper",
    "study.csv --gap 500 --chromosome chr --position pos",
    *(f"study.csv --intervals ld.bed --outside {way}" for way in ("nearest", "between", "drop")),
    "named.csv --block gene --row-names",
    "study.csv --block gene --no-row-names -o -",
]
TABLE_LINES = [
    "methods",
    "compare study.csv --block gene",
    "compare study.csv --n 100 --alpha 0.2 --method bh --method holm",
    "simulate --sizes 3 --n-blocks 4",
    "simulate --sizes 3,2 --rho 0.2 --nulls 0.4 --layout clustered --effect 2 --sides 1"
    " --method leave_out_bh --alpha 0.1 --lam 0.3 --repetitions 50 --seed 4 -q",
]
OUTPUTS = {
    **{f"adjust {line}": partial(adjust, line) for line in ADJUST_LINES},
    "adjust odd text": partial(adjust, "odd.txt --gap 9 --sep ! --skip 1 --encoding cp1252", "!"),
    "adjust neglog10": partial(adjust, "gwas.tsv --window 10", "\t"),
    **{line: partial(tabulate, line) for line in TABLE_LINES},
    "correct_files": partial(files, blocks="gene"),
    "correct_files in memory": partial(files, method="holm", suffix="_2", significant_only=True),
    "read_table": partial(read_table, "study.csv"),
    "read_table as text": partial(read_table, "study.csv", text="half"),
    "read_table neglog10": partial(read_table, "gwas.tsv"),
    "Dask": distributed,
    "Dask with a suffix": partial(distributed, method="leave_out_bonferroni", suffix="_2"),
    "compare": lambda: by_method(blockmt.compare(P, CODES)),
    "compare without blocks": lambda: by_method(blockmt.compare(P)),
    "compare with n": lambda: by_method(blockmt.compare(P, CODES, n=100)),
    "compare with weights": lambda: by_method(blockmt.compare(P, CODES, weights=W)),
    "simulate": described("simulate", 3, 4, verbose=False),
    "p_adjust of a list": described("p_adjust", [0.01, None, 0.04]),
    "p_adjust by position": described("p_adjust", P, "BH", 100),
    "p_adjust of a Series": described("p_adjust", STUDY["pvalue"]),
    "p_adjust of a DataFrame": described("p_adjust", pd.DataFrame(GRID), "block_bh"),
    "p_adjust of a sparse matrix": described("p_adjust", sparse.csc_matrix(SPARSE), "bh"),
    "p_adjust along an axis": described("p_adjust", GRID, "hommel", axis=0),
    "correct of ragged rows": described("correct", [[0.001, 0.6, 0.02], [0.9]]),
    "correct of a masked array": described("correct", np.ma.masked_greater(GRID, 0.98)),
    "estimate_n0": described("estimate_n0", P, CODES),
    "estimate_n0 without blocks": described("estimate_n0", P),
    "leukemia": leukemia,
}


def labels(prefix, count):
    """Objects, which every pandas stores alike."""
    return pd.Index([f"{prefix}{k}" for k in range(count)], dtype=object)


def within_intervals(outside):
    return Blocks.from_intervals(CHR, POS, INTERVALS, outside=outside)


REPORT_FLAGS = ("--block", "gene")
SERIES = pd.Series(P, labels("t", 24), name="pvalue")
STORED = {
    "result_array": lambda: blockmt.correct(P, CODES),
    "result_text_labels": lambda: blockmt.correct(P, np.array(GENES), alpha=0.2, lam=0.3),
    "result_matrix": lambda: blockmt.adaptive_block_bonferroni(GRID),
    "result_series": lambda: blockmt.correct(SERIES, CODES),
    "result_frame": lambda: blockmt.correct(pd.DataFrame(GRID, labels("g", 6), labels("c", 4))),
    "result_two_keys": lambda: blockmt.correct(P, [CODES, STUDY["half"].to_numpy()]),
    "result_sparse": lambda: blockmt.block_bh(sparse.csr_array(SPARSE)),
    "result_weighted": lambda: blockmt.block_bh(P, CODES, weights=W),
    "result_log": lambda: blockmt.correct(np.log(P), CODES, scale="log"),
    "result_neglog10": lambda: blockmt.leave_out_bh(-np.log10(P), CODES, scale="neglog10"),
    "result_decisions_only": lambda: blockmt.correct(P, CODES, adjusted=False),
    "result_leave_out_bh": lambda: blockmt.leave_out_bh(P, CODES),
    "result_leave_out_bonferroni": lambda: blockmt.leave_out_bonferroni(P, CODES),
    "result_known_counts": lambda: blockmt.correct(P, CODES, n=100, n0=50),
    "result_no_blocks": lambda: blockmt.correct(P, method="holm"),
    "result_bky": lambda: blockmt.correct(P, method="bky"),
    "result_dropped": lambda: blockmt.correct(P, within_intervals("drop")),
    "report_of_files": lambda: blockmt.correct_files(HERE / "study.csv", blocks="gene"),
    "report_constructed": released_report,
    "blocks_integers": lambda: Blocks.from_labels(CODES),
    "blocks_text": lambda: Blocks.from_labels(np.array(GENES)),
    "blocks_series": lambda: Blocks.from_labels(pd.Series(CODES, SERIES.index)),
    "blocks_sizes": lambda: Blocks.from_sizes([5, 0, 1, 10, 8]),
    "blocks_windows": lambda: Blocks.from_windows(CHR, POS, 1000),
    "blocks_gaps": lambda: Blocks.from_gaps(CHR, POS, 500),
    "blocks_intervals_nearest": partial(within_intervals, "nearest"),
    "blocks_intervals_between": partial(within_intervals, "between"),
    "blocks_intervals_drop": partial(within_intervals, "drop"),
    "blocks_tiles": lambda: Blocks.from_tiles((6, 4), (4, 2)),
}


def everything_in(stored):
    seen = describe(stored)
    if isinstance(stored, Blocks):
        p = P.reshape(stored.shape)
        seen["reused"] = describe(blockmt.leave_out_bh(p, stored))
        with suppress(ValueError):  # not all blocks know which of them touch
            seen["with neighbors"] = describe(blockmt.trimmed_bh(p, stored, neighbors=True))
        return seen
    seen |= {"text": repr(stored), "summary": {"text": stored.summary()}}
    seen["to_dict"] = without_version(stored.to_dict())
    if isinstance(stored, blockmt.Result):
        seen["to_frame"] = describe(stored.to_frame())
        seen["block_table"] = stored.n_blocks and describe(stored.block_table())
        seen["weights"] = describe(stored.weights)
    return seen
