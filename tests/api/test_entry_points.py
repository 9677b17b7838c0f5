"""Every entry point, with every method and every option off its default, against `correct`.

A new method joins by itself. A new option needs a line in OPTIONS, and then reaches each entry
point that has a parameter or flag of its name. What `correct` refuses, the others must refuse.
"""

import inspect
import io
import json
import re
import warnings
from collections.abc import Callable, Collection
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from cases import BY_CANDIDATES, TWO_STAGE, assert_same_bits, mixed_study, quiet
from command import assert_block_table, cells_of, column, run, succeed
from released.r_side import attached
from scipy import stats

import blockmt
from blockmt._io.formats import delimited, sniffing
from blockmt._stats import cross_weighting

pytestmark = quiet


class Column(str):
    """An option with a value for each test: a name for tables, and the values for the rest."""


class Windows(NamedTuple):
    """Blocks by position, which each entry point has its own way to ask for."""

    width: int


def make_study():
    p, codes = mixed_study(600, 40)
    p = np.sort(p)  # so that no partition looks like the whole
    pairs = [("ab", "c"), ("a", "bc"), ("c", "ab"), ("bc", "a")]
    pairs += [("x" * i, "x" * j) for i in range(1, 7) for j in range(1, 7)]
    study = pd.DataFrame([pairs[code] for code in codes], columns=["left", "right"])
    study = study.assign(complete=p, p=np.where(np.arange(p.size) % 50 == 7, np.nan, p))
    return study.assign(
        gene=[f"g{code}" for code in codes],
        padded=[f"g{code}" for code in codes],  # the file holds PADDED
        chr="1",
        tissue=np.random.default_rng(3).choice(["liver", "lung", "skin"], p.size),
        pos=np.random.default_rng(2).permutation(p.size) + 1.0,
        w=np.random.default_rng(1).integers(0, 9, p.size) / 2,
        own=np.where(codes == 7, np.nan, np.random.default_rng(4).random(40)[codes] ** 6),
        hint=np.where(np.arange(p.size) % 9, np.arange(p.size) // 150 + codes / 50, np.nan),
        kind=np.where(np.arange(p.size) < 200, "early", "late"),
        beta=np.random.default_rng(5).normal(size=p.size),
        error=np.random.default_rng(6).random(p.size),
        z=stats.norm.isf(study["p"] / 2) * (-1) ** np.arange(p.size),
        ln=np.log(study["p"]),
        minus=-np.log10(study["p"]),
        filtered=study["p"].where(study["p"] < 0.4),
    )


STUDY = make_study()
PADDED = [" " * (row % 2) + gene + " " * (row % 3) for row, gene in enumerate(STUDY["gene"])]
DEFAULTS = {"p": Column("p"), "blocks": Column("gene")}

# Each is named after the parameter that it sets, and must change the answer.
OPTIONS = {
    "by": {"by": Column("tissue")},
    "alpha": {"alpha": 0.2},
    "lam": {"lam": 0.9},
    "lam=paper": {"lam": "paper"},
    "n": {"n": 5000},
    "n0": {"n0": 120.5},
    "neighbors": {"neighbors": True, "blocks": Windows(15)},
    "weights": {"weights": Column("w")},
    "combine": {"combine": "stouffer"},
    "combine=bonferroni": {"combine": "bonferroni", "alpha": 0.1},
    "combine=cauchy": {"combine": "cauchy"},
    "block_p": {"block_p": Column("own")},
    "covariate": {"covariate": Column("hint")},
    "covariate=categories": {"covariate": Column("kind")},
    "effect": {"effect": Column("beta")},
    "se": {"effect": Column("beta"), "se": Column("error")},
    "df": {"effect": Column("beta"), "df": 4},
    "scale=z": {"scale": "z", "p": Column("z")},
    "scale=log": {"scale": "log", "p": Column("ln")},
    "scale=neglog10": {"scale": "neglog10", "p": Column("minus")},
    "data": {"data": STUDY},
    "nan_policy": {"nan_policy": "raise"},
    "adjusted": {"adjusted": False},
    "threads": {"threads": 1},
}
WITHOUT_EFFECT = {"threads", "effect", "se", "df"}  # on the decisions
LABEL_CASES = {
    "keys that run together": {"blocks": [Column("left"), Column("right")]},
    "labels with spaces": {"blocks": Column("padded")},
}
CASES = {
    "defaults": {},
    **OPTIONS,
    "n with n0": {"n": 5000, "n0": 900},
    "weights in data": {"weights": Column("w"), "data": STUDY},
    "several at once": {"alpha": 0.2, "lam": 0.3, "scale": "neglog10", "p": Column("minus")},
    "nothing missing": {"nan_policy": "raise", "p": Column("complete")},
    "by, with neighbors": {"by": Column("tissue"), "neighbors": True, "blocks": Windows(15)},
    "by, with weights and no blocks": {
        "by": Column("tissue"),
        "weights": Column("w"),
        "blocks": None,
    },
    "by, with a covariate": {"by": Column("tissue"), "covariate": Column("hint")},
    "categories in windows": {"covariate": Column("kind"), "blocks": Windows(15)},
    "categories and no blocks": {"covariate": Column("kind"), "blocks": None},
    "by, with weights": {"by": Column("tissue"), "weights": Column("w")},
    "by, with the paper's lam": {"by": [Column("tissue"), Column("chr")], "lam": "paper"},
    "by, with block_p": {"by": Column("tissue"), "block_p": Column("own")},
    "effects by family": {"effect": Column("beta"), "by": Column("tissue"), "weights": Column("w")},
    "effects with neighbors": {"effect": Column("beta"), "neighbors": True, "blocks": Windows(15)},
    "effects and no blocks": {"effect": Column("beta"), "blocks": None},
    "no blocks": {"blocks": None},
    **LABEL_CASES,
    "filtered": {"p": Column("filtered")},
}
PROCEDURES = [name for name in blockmt.METHODS if name in blockmt.__all__]
PER_TEST = ("adjusted", "reject", "lower")
FILTERED = r"largest p-value is (\S+),"


SHAPES = {}


def sniff_once(*given):
    """Most of the time of a call on a small file goes into finding its separator and header."""
    key = repr(given)
    if key not in SHAPES:
        SHAPES[key] = sniffing.sniff(*given)
    return SHAPES[key]


@pytest.fixture(scope="module", autouse=True)
def _hosts(tmp_path_factory):
    with (
        attached(),
        dask.config.set(scheduler="synchronous"),
        pytest.MonkeyPatch.context() as patch,
    ):
        patch.chdir(tmp_path_factory.mktemp("entry_points"))
        patch.setattr(delimited, "sniff", sniff_once)
        patch.setattr(cross_weighting, "LEAST_TESTS", 100)
        patch.setattr(cross_weighting, "_TESTS_PER_GROUP", 40)
        STUDY.assign(padded=PADDED).to_csv("in.csv", index=False)
        yield


def in_memory(options):
    def values(value):
        if isinstance(value, Windows):
            return blockmt.Blocks.from_windows("1", STUDY["pos"].to_numpy(), value.width)
        if isinstance(value, list):
            return list(map(values, value))
        return STUDY[value].to_numpy() if isinstance(value, Column) else value

    return options if "data" in options else {name: values(v) for name, v in options.items()}


def in_files(options):
    if isinstance(options["blocks"], Windows):
        return options | {"blocks": None, "window": options["blocks"].width}
    return options


def scalars(report):
    """Warnings are worded for each caller, so `outcome` compares them."""
    return {k: v for k, v in report.to_dict().items() if k not in ("version", "warnings")}


def whole(result):
    found = scalars(result) | {"adjusted": result.adjusted, "reject": result.reject}
    return found | (lower_ends(result.to_frame()) if result.interval_guarantee else {})


def lower_ends(table):
    return {"lower": table["lower"]} if "lower" in table else {}


def written(text):
    adjusted = [np.nan if cell == "NA" else float(cell) for cell in column(text, "p_adjusted")]
    found = {"adjusted": adjusted, "reject": [cell == "TRUE" for cell in column(text, "reject")]}
    return found | lower_ends(pd.read_csv(io.StringIO(text), float_precision="round_trip"))


def correct(method, options):
    return whole(blockmt.correct(method=method, **in_memory(options)))


def with_block_table(method, options):
    result = blockmt.correct(method=method, **in_memory(options))
    return whole(result) | {"block_table": result.n_blocks and result.block_table()}


def listing_blocks(answer, name, method, options):
    """A run that writes the block table too, wherever there are blocks."""
    if options["blocks"] is None:
        return answer(method, options)
    return answer(method, options | {"block_table": "blocks.csv"}) | {name: cells_of("blocks.csv")}


def procedure(method, options):
    return whole(getattr(blockmt, method)(**in_memory(options)))


def p_adjust(method, options):
    return {"adjusted": blockmt.p_adjust(method=method, **in_memory(options))}


def p_adjust_along(axis, method, options):
    """The study is the second of two families."""
    given = in_memory(options)
    families = np.stack([given["p"][::-1], given["p"]], axis=1 - axis)
    if "block_p" in given:
        given["block_p"] = np.stack([given["block_p"] / 2, given["block_p"]], axis=1 - axis)
    adjusted = blockmt.p_adjust(method=method, axis=axis, **given | {"p": families})
    return {"adjusted": adjusted.take(1, axis=1 - axis)}


def compare(method, options):
    (row,) = blockmt.compare(methods=[method], **in_memory(options)).to_dict("records")
    names = ("method", "pi0", "n_rejected", "n_rejected_blocks")
    return {name: None if pd.isna(row[name]) else row[name] for name in names}


def estimate_n0(method, options):
    return {"n0": blockmt.estimate_n0(**in_memory(options))}


def cross_validate(method, options):
    check = blockmt.r.cross_validate(method=method, **in_memory(options))
    assert check.agrees, check
    return {"method": check.method, "n_tests": check.n_tests}


def correct_files(method, options):
    options = in_files(options)
    report = blockmt.correct_files("in.csv", "out.csv", method=method, verbose=False, **options)
    return scalars(report) | written(Path("out.csv").read_text())


def among_all_rows(hits):
    table = STUDY[["pos"]].merge(hits, how="left", validate="1:1")
    assert hits["reject"].all()
    return {"reject": table["reject"].notna(), "hits": table["p_adjusted"], **lower_ends(table)}


def hits_of_files(method, options):
    options = in_files(options) | {"significant_only": True, "verbose": False}
    report = blockmt.correct_files("in.csv", "hits.csv", method=method, **options)
    return scalars(report) | among_all_rows(pd.read_csv("hits.csv", float_precision="round_trip"))


@cache
def partitions():
    return dd.from_pandas(STUDY, npartitions=3).persist()


def distributed(method, options):
    report, lazy = blockmt.distributed.correct(partitions(), method=method, **options)
    table = lazy.compute()
    return scalars(report) | {
        "adjusted": table["p_adjusted"],
        "reject": table["reject"],
        **lower_ends(table),
    }


def distributed_hits(method, options):
    options = options | {"significant_only": True}
    report, lazy = blockmt.distributed.correct(partitions(), method=method, **options)
    return scalars(report) | among_all_rows(lazy.compute())


def flag(name):
    return "--block" if name == "blocks" else "--" + name.replace("_", "-")


def command(name, method, options, *more):
    words = [name, "in.csv", "--method", method, *more]
    for option, value in in_files(options).items():
        for item in value if isinstance(value, list) else [] if value is None else [value]:
            words += [flag(option)] if item is True else [flag(option), item]
    done = run(*words)
    if done.exit_code == 2:
        raise ValueError(done.stderr)
    assert done.exit_code == 0, done.stderr
    warnings.warn(done.stderr, blockmt.BlockmtWarning, stacklevel=1)
    return done.stdout


def adjust_command(method, options):
    table = written(command("adjust", method, options, "--report", "report.json"))
    report = json.loads(Path("report.json").read_text())
    del report["version"], report["warnings"]
    return report | table


def compare_command(method, options):
    text = command("compare", method, options)
    counts = {name: column(text, name, "\t")[0] for name in ("n_rejected", "n_rejected_blocks")}
    return {name: int(count) if count else None for name, count in counts.items()}


@cache
def r_runner():
    """Evaluates code beside the study, and gives its value, warnings and refusal."""
    from rpy2 import rinterface

    columns = {
        name: (rinterface.FloatSexpVector if values.dtype == float else rinterface.StrSexpVector)(
            values.tolist()
        )
        for name, values in STUDY.items()
    }
    return rinterface.evalr("""function(...) {
        study <- data.frame(...)
        function(code) {
            said <- character()
            note <- function(w) {
                said <<- c(said, conditionMessage(w))
                invokeRestart("muffleWarning")
            }
            tryCatch({
                value <- withCallingHandlers(eval(str2lang(code)), blockmt_warning = note)
                list(value, said, character())
            }, blockmt_error = function(e) list(NULL, said, conditionMessage(e)))
        }
    }""")(**columns)


def in_r(function, options, pick="{}"):
    def code(value):
        if isinstance(value, Windows):
            return f"blocks_from_windows(1, study$pos, {value.width})"
        if isinstance(value, list):
            return f"list({', '.join(map(code, value))})"
        if isinstance(value, Column):
            return value if "data" in options else f"study${value}"
        if value is None or isinstance(value, bool):
            return {None: "NULL", True: "TRUE", False: "FALSE"}[value]
        return "study" if value is STUDY else repr(value)

    given = {"lambda" if name == "lam" else name: code(value) for name, value in options.items()}
    if "data" in options:
        given["p"] += " ~ " + given.pop("blocks")
    arguments = ", ".join(f"{name} = {text}" for name, text in given.items())
    value, said, refusal = r_runner()(pick.format(f"{function}({arguments})"))
    if len(refusal):
        raise ValueError(refusal[0])
    warnings.warn("\n".join(said), blockmt.BlockmtWarning, stacklevel=1)
    return value


def r_result(function, options):
    pick = "Filter(length, within(unclass({}), reject <- reject %in% TRUE))"
    result = in_r(function, options, pick)
    fields = dict(zip(result.names, result, strict=True))
    # A field without a value is left out in R. Those with several are not compared.
    plain = correct("none", DEFAULTS)
    names = [name for name in plain if name != "families"]
    lower = {"lower": list(fields["lower"])} if "lower" in fields else {}
    return (
        dict.fromkeys(names)
        | lower
        | {
            name: list(fields[name]) if name in PER_TEST else fields[name][0]
            for name in names
            if name in fields
        }
    )


def r_correct(method, options):
    return r_result("correct", {"method": method, **options})


def r_p_adjust(method, options):
    return {"adjusted": list(in_r("p_adjust", {"method": method, **options}))}


def r_estimate_n0(method, options):
    return {"n0": in_r("estimate_n0", options)[0]}


def parameters(function):
    found = inspect.signature(function).parameters
    passes_on = any(parameter.kind is parameter.VAR_KEYWORD for parameter in found.values())
    return parameters(blockmt.correct) if passes_on else set(found)


def flags(name):
    listed = re.findall(r"--[\w-]+", succeed(name, "--help").stdout)
    return {option for option in parameters(blockmt.correct) if flag(option) in listed}


class Entry(NamedTuple):
    answer: Callable
    takes: set
    methods: Collection = tuple(blockmt.METHODS)


STREAMING = [name for name, method in blockmt.METHODS.items() if method.streams]
ANY_SIZE = STREAMING + BY_CANDIDATES + TWO_STAGE
ESTIMATOR = ["adaptive_block_bonferroni"]
ENTRIES = {
    **{name: Entry(procedure, parameters(getattr(blockmt, name)), [name]) for name in PROCEDURES},
    "p_adjust": Entry(p_adjust, parameters(blockmt.p_adjust)),
    "p_adjust(axis=0)": Entry(partial(p_adjust_along, 0), parameters(blockmt.p_adjust) - {"data"}),
    "p_adjust(axis=1)": Entry(partial(p_adjust_along, 1), parameters(blockmt.p_adjust) - {"data"}),
    "compare": Entry(compare, parameters(blockmt.compare)),
    "estimate_n0": Entry(estimate_n0, parameters(blockmt.estimate_n0), ESTIMATOR),
    "cross_validate": Entry(cross_validate, parameters(blockmt.r.cross_validate)),
    "correct_files": Entry(correct_files, parameters(blockmt.correct_files)),
    "correct_files, hits": Entry(
        partial(listing_blocks, hits_of_files, "blocks of hits"), parameters(blockmt.correct_files)
    ),
    "correct_files, hits alone": Entry(hits_of_files, parameters(blockmt.correct_files), TWO_STAGE),
    "blockmt adjust": Entry(partial(listing_blocks, adjust_command, "blocks"), flags("adjust")),
    "blockmt compare": Entry(compare_command, flags("compare")),
    "Dask": Entry(distributed, parameters(blockmt.distributed.correct), STREAMING),
    "Dask, hits": Entry(distributed_hits, parameters(blockmt.distributed.correct), ANY_SIZE),
    "R correct": Entry(r_correct, parameters(blockmt.correct)),
    "R procedures": Entry(r_result, parameters(blockmt.correct), PROCEDURES),
    "R p_adjust": Entry(r_p_adjust, parameters(blockmt.p_adjust)),
    "R estimate_n0": Entry(r_estimate_n0, parameters(blockmt.estimate_n0), ESTIMATOR),
}


class Refusal(NamedTuple):
    """Why an entry point gave no answer. It is false, as no answer is."""

    cause: str

    def __bool__(self):
        return False


# Each caller words its messages in its own way, so these are the words that all of them share.
CAUSES = {
    "option not taken": r"does not take (?:--)?(\w+(?:-\w+)?)",
    "options clash": r"cannot be used with",
    "no blocks": r"needs blocks",
    "missing p": r"(?:p|p-value) is missing",
    "off the scale": r"must lie in",
    "needs all tests": r"ranks all tests",
}


def refusal_for(error):
    text = " ".join(str(error).split())
    for cause, pattern in CAUSES.items():
        if found := re.search(pattern, text):
            return Refusal(" ".join([cause, *found.groups()]).replace("-", "_"))
    raise error


def outcome(answer, method, options):
    """The fields of an answer, or a refusal."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", blockmt.BlockmtWarning)
        try:
            fields = answer(method, DEFAULTS | options)
        except ValueError as error:
            return refusal_for(error)
    said = " ".join(str(warning.message) for warning in caught)
    return fields | {"warned of": sorted(set(re.findall(FILTERED, said)))}


@cache
def expected(method, case):
    return outcome(with_block_table, method, CASES[case])


def assert_same(fields, wanted):
    if not (fields and wanted):
        assert fields == wanted
        return
    for name, value in fields.items():
        if name == "hits":
            assert_same_bits(value, np.where(wanted["reject"], wanted["adjusted"], np.nan))
        elif name in ("blocks", "blocks of hits"):
            assert_block_table(value, wanted["block_table"], significant_only=name != "blocks")
        elif name in PER_TEST and wanted[name] is not None:
            assert_same_bits(value, wanted[name])
        else:
            np.testing.assert_equal(value, wanted[name], err_msg=name)


@pytest.mark.parametrize(
    ("name", "case"),
    [(n, case) for n, e in ENTRIES.items() for case in CASES if set(CASES[case]) <= e.takes],
)
def test_entry_point_agrees_with_correct(name, case):
    entry = ENTRIES[name]
    for method in entry.methods:
        if case in LABEL_CASES and not blockmt.METHODS[method].needs_blocks:
            continue
        if name == "Dask, hits" and case in ("combine", "combine=cauchy"):
            assert outcome(entry.answer, method, CASES[case]) in (
                Refusal("needs all tests"),
                Refusal("option not taken combine"),
            )
            continue
        # Without blocks, the estimate is Storey's.
        storey = entry.methods is ESTIMATOR and case == "no blocks"
        wanted = expected("storey_bonferroni" if storey else method, case)
        try:
            assert_same(outcome(entry.answer, method, CASES[case]), wanted)
        except AssertionError as error:
            error.add_note(f"with the method {method}")
            raise


def test_the_table_covers_every_parameter_of_correct():
    covered = {case.partition("=")[0] for case in OPTIONS}
    assert parameters(blockmt.correct) == covered | {"p", "blocks", "method"}
    assert all(case.partition("=")[0] in options for case, options in OPTIONS.items())
    assert all(method.options <= covered for method in blockmt.METHODS.values())


@pytest.mark.parametrize("name", ENTRIES)
def test_each_entry_point_joins(name):
    entry = ENTRIES[name]
    assert {"p", "blocks"} <= entry.takes
    assert entry.methods


@pytest.mark.parametrize("method", blockmt.METHODS)
def test_each_method_gives_an_answer_to_compare(method):
    assert any(expected(method, case) for case in CASES)


def differ(one, other, names):
    if not (one and other):
        return bool(one) != bool(other)
    return any(not pd.Series(one[name]).equals(pd.Series(other[name])) for name in names)


@pytest.mark.parametrize("case", [case for case in OPTIONS if case not in WITHOUT_EFFECT])
def test_each_option_changes_the_answer(case):
    option = case.partition("=")[0]
    rest = {name: value for name, value in OPTIONS[case].items() if name != option}
    users = [name for name, method in blockmt.METHODS.items() if option in method.options]
    if option == "data":  # without it, the names of columns are not p-values
        with pytest.raises((TypeError, ValueError)):
            blockmt.correct(**DEFAULTS)
        return
    pairs = {m: (expected(m, case), outcome(correct, m, rest)) for m in users or blockmt.METHODS}
    for method, pair in pairs.items():
        assert pair[0] or not users, method
        assert differ(*pair, ["adjusted", "reject", "n_tests", "n_families"]), method
    if option != "adjusted":  # compare shows counts alone, and p_adjust no decisions
        assert any(differ(*pair, ["n_rejected"]) for pair in pairs.values())
    assert any(differ(*pair, ["adjusted"]) for pair in pairs.values())


@pytest.mark.parametrize("labels", [STUDY["left"] + STUDY["right"], PADDED], ids=["joined", "raw"])
def test_misread_labels_would_change_the_answer(labels):
    misread = outcome(correct, "block_bh", {"blocks": np.array(labels)})
    assert differ(misread, expected("block_bh", "defaults"), ["adjusted"])


def test_only_the_filtered_study_is_warned_of():
    assert expected("adaptive_block_bh", "filtered")["warned of"]
    assert not expected("adaptive_block_bh", "defaults")["warned of"]
