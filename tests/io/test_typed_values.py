"""P-values as programs print them and people type them: bounds, a leading p, and rounding."""

import warnings
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from cases import assert_close
from command import ROOT, cells_of, column, refusal, succeed

import blockmt
from blockmt._drivers.files import passes
from blockmt._io.disk import text as pieces

CASES = ROOT / "tests/data/cases"
pytestmark = pytest.mark.usefixtures("here")


def on_disk(*cells):
    Path("in.tsv").write_text("".join(f"x\t{cell}\n" for cell in ["p", *cells]), "utf-8")
    return "in.tsv"


def adjust(path, *flags, method="none"):
    said = succeed("adjust", path, "--method", method, "-o", "out.csv", *flags).stderr
    return said, cells_of("out.csv")["p_adjusted"]


@pytest.mark.parametrize(
    ("name", "count", "expected"),
    [
        ("sas_bound.csv", "1 p-value is", [0.0004, 0.0934 * 4 / 3, 0.0452, 0.7551]),
        ("spss_bound.csv", "1 p-value is", [0.003, 0.244, 0.0315]),
        ("r_printed_bound.csv", "1 p-value is", [0.3, 6.6e-16, 0.015]),
        ("typed_from_papers.csv", "3 p-values are", [0.032, 0.66, 0.006, 1, 1, 0.009]),
    ],
)
def test_the_right_result(name, count, expected):
    done, separator = succeed("adjust", CASES / name, "--method", "bh"), ","
    assert done.stderr.count("Warning") == done.stderr.count(f"Warning: {count}") == 1
    lines = (CASES / name).read_text().splitlines()
    assert all(map(str.startswith, done.stdout.splitlines(), lines))
    separator = next(mark for mark in "\t;," if mark in done.stdout)
    cells = column(done.stdout, "p_adjusted", separator)
    assert all(("," in cell) == (separator == ";") for cell in cells)
    assert_close([float(cell.replace(",", ".")) for cell in cells], expected)


@pytest.mark.parametrize(
    ("scale", "cell", "value", "bound"),
    [
        *(
            ("p", cell, 0.001, True)
            for cell in ("<.001", "< 0.001", "P < .001", "p<=1e-3", "\u22640.001")
        ),
        *(
            ("p", cell, 0.001, True)
            for cell in ("p-value < 0.001***", "<1\u00d710\u207b\u00b3", "<,001")
        ),
        *(
            ("p", cell, 1, True)
            for cell in (">.05", "p > 0.9999", ">= 1", "n.s.", "NS", "p = ns", ">1e-400")
        ),
        *(("p", cell, 0.02, False) for cell in ("p=.02", "P = 0.02", "p .02", "p0.02", "= 2e-2")),
        ("log", "< -700", -700, True),
        ("log", "> -3", 0, True),
        ("log", "n.s.", 0, True),
        ("neglog10", "> 300", 300, True),
        ("neglog10", "< 1.3", 0, True),
        ("neglog10", "ns", 0, True),
    ],
)
def test_each_spelling(scale, cell, value, bound):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        table = blockmt.read_table(on_disk("NA", cell, ""), scale=scale)
    np.testing.assert_array_equal(table["p"], [np.nan, value, np.nan])
    assert [repr(cell) in str(warning.message) for warning in caught] == [True] * bound


@pytest.mark.parametrize(
    ("scale", "cell", "text"),
    [
        ("p", "p < .000", "no p-value is 'p < .000'"),
        ("p", "> 5", "must lie in [0, 1], but this is > 5"),
        ("p", "< -0.1", "must lie in [0, 1]"),
        *(
            ("p", cell, "is not a number")
            for cell in ("P0", "p53", "<", "< nan", "<<0.1", "0.01<p<0.05")
        ),
        ("neglog10", "p < 0.001", "is not a number"),
    ],
)
def test_what_is_no_bound(scale, cell, text):
    message = refusal("adjust", on_disk("0.5", cell), "--method", "bh", "--scale", scale)
    assert "line 3, column 'p'" in message
    assert text in message


def test_a_bound_below_the_smallest_float():
    assert adjust(on_disk("p < 1e-400", "0.5"), method="bonferroni")[1] == ["2e-400", "1.0"]


def test_bounds_are_counted_once_over_all_passes(monkeypatch):
    monkeypatch.setattr(pieces, "PIECE_BYTES", 100)
    monkeypatch.setattr(passes, "CACHE_BYTES", 0)
    path = on_disk(*["0.9", "<.001", "p=.5"] * 40)
    said, _ = adjust(path, "--lam", "paper", method="storey_bonferroni")
    assert said.count("bounds") == said.count("40 p-values are bounds, such as '<.001'") == 1


def test_only_p_values_may_be_bounds():
    Path("in.csv").write_text("p,w\n0.1,<2\n")
    assert "'<2' is not a number" in refusal("adjust", "in.csv", "--method", "bh", "--weights", "w")
    with pytest.raises((TypeError, ValueError), match=r"text|number"):
        blockmt.p_adjust(["<.001", "0.5"], "bh")


@pytest.mark.parametrize("header", ["p_value", "id,p_value", "id;kind;result"])
def test_a_line_of_data_is_never_the_header(header):
    start = "".join(
        {"id": "s,", "kind": "P;"}.get(name, "") for name in header.replace(";", ",").split(",")
    )
    start = start.replace(",", ";") if ";" in header else start
    cells = ["p <.001", "p = .44", "p <.001", "P < .05", "p <.01"] * 30
    Path("in.txt").write_text("\n".join([header, *(start + cell for cell in cells)]))
    flags = ["--p", "3"] * (";" in header)
    assert "of 150 tests" in succeed("adjust", "in.txt", "--method", "bh", *flags).stderr


def test_a_column_that_is_rounded_to_zero():
    said, cells = adjust(CASES / "rounded_to_zero.csv", method="bh")
    assert "rounded, so 0.000 may be up to 0.0005" in said
    assert_close(list(map(float, cells)), [0, 0.416, 0.094, 0.88])
    assert (
        "rounded, so ,00 may be up to 0.005"
        in succeed("adjust", on_disk(",00", ",5"), "--method", "bh").stderr
    )


def test_rounding_shows_in_the_numbers_alone():
    p = np.append(np.random.default_rng(0).random(30), 0)
    for values, warned in [(p.round(4), True), (p, False), (p[:-1].round(4), False)]:
        pl.DataFrame({"p": values}).write_parquet("in.parquet")
        assert ("rounded, so 0 may be up to 0.00005" in adjust("in.parquet")[0]) == warned
    for zero in ("0", "0.0", "0.000e+00"):
        assert "Warning" not in adjust(on_disk(zero, "0.25"))[0]
