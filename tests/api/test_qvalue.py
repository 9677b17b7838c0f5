"""compat.qvalue against R's stored answers, which tests/data/make_qvalue.R writes."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from cases import assert_close, assert_same_bits, quiet

import blockmt
from blockmt.compat import qvalue
from blockmt.datasets import load_leukemia

STORED = pd.read_csv(Path(__file__).parents[1] / "data/qvalue.csv")
P = load_leukemia()["pvalue"].to_numpy()
SOME = P[:300]
CASES = {
    "smoother": (P, {}),
    "bootstrap": (P, {"pi0_method": "bootstrap"}),
    "stiff": (P, {"lam": np.arange(10)[::-1] / 10, "smooth_df": 6}),
    "logs": (P**3, {"smooth_log_pi0": True, "smooth_df": 2.5}),
    "positive": (SOME, {"lam": 0.5, "pfdr": True}),
    "logit": (SOME, {"transf": "logit", "eps": 0.01}),
    "rough": (SOME, {"pi0": 0.99, "adj": 0.5, "trunc": False, "monotone": False}),
    "rounded": (P.round(2), {"eps": 1e-3}),
}


@quiet
@pytest.mark.parametrize("case", CASES)
def test_against_r(case):
    (p, options), theirs = CASES[case], STORED[STORED["case"] == case]
    ours, rows = qvalue(p, **options), theirs["row"] - 1
    assert_close(ours.pi0, theirs["pi0"].iloc[0], rtol=1e-4)
    assert_close(ours.qvalues[rows], theirs["q"], rtol=1e-4)
    assert_close(ours.lfdr[rows], theirs["lfdr"], rtol=0.005)


def test_the_example_study():
    found, by_bootstrap = qvalue(P, fdr_level=0.05), qvalue(P, "bootstrap", fdr_level=0.05)
    assert (found.significant.sum(), by_bootstrap.significant.sum()) == (832, 835)
    assert 981 <= (found.lfdr <= 0.2).sum() <= 983  # R's 982nd and 983rd are 0.2 within 1e-5
    assert_close(by_bootstrap.pi0, 0.9117125046, rtol=1e-10)
    assert_close(found.pi0_lambda, [(lam <= P).mean() / (1 - lam) for lam in found.lam])
    assert (found.pi0_smooth[-1], by_bootstrap.pi0_smooth) == (found.pi0, None)


def test_the_spline_runs_from_a_line_to_the_points():
    line, points = qvalue(SOME, smooth_df=2), qvalue(SOME, smooth_df=19)
    assert_close(line.pi0_smooth, np.polyval(np.polyfit(line.lam, line.pi0_lambda, 1), line.lam))
    assert_close(points.pi0_smooth, points.pi0_lambda)


def test_pi0_of_one_is_bh():
    found = qvalue(SOME, pi0=1, lfdr_out=False)
    assert_same_bits(found.qvalues, blockmt.p_adjust(SOME, "bh"))
    assert found.lfdr is found.significant is found.lam is found.pi0_lambda is None
    assert qvalue(np.sqrt(P)).pi0 == 1


@pytest.mark.parametrize("pfdr", [False, True])
def test_gaps_shape_and_labels_stay(pfdr):
    gappy = np.insert(SOME, [0, 7, 300], np.nan)
    frame = pd.DataFrame(gappy.reshape(-1, 3), np.arange(101)[::-1], list("abc"))
    found, whole = (qvalue(p, pfdr=pfdr, fdr_level=0.5) for p in (frame, SOME))
    assert found.pi0 == whole.pi0
    for name in ("pvalues", "qvalues", "lfdr", "significant"):
        gap = False if name == "significant" else np.nan
        cells = np.insert(getattr(whole, name), [0, 7, 300], gap).reshape(-1, 3)
        expected = pd.DataFrame(cells, frame.index, frame.columns)
        pd.testing.assert_frame_equal(getattr(found, name), expected, check_exact=True)
    assert not np.shares_memory(whole.pvalues, SOME)


@pytest.mark.parametrize("transf", ["probit", "logit"])
@pytest.mark.parametrize("eps", [1e-8, 1e-300])
def test_the_ends_of_the_range(transf, eps):
    p = np.r_[0, 5e-324, 1e-20, np.sort(SOME), 1]
    found = qvalue(p, pfdr=True, transf=transf, eps=eps)
    assert_close(found.qvalues[:3], np.full(3, found.qvalues[3]), rtol=0.5)
    assert 0 <= found.lfdr[0] < 0.01
    assert found.lfdr[-1] <= 1
    assert (np.diff(found.lfdr) >= 0).all()


def test_warnings():
    with pytest.warns(blockmt.BlockmtWarning, match="only 20 p-values"):
        qvalue(np.linspace(0.1, 0.99, 20) ** 2, lam=0.5)
    with pytest.warns(blockmt.BlockmtWarning, match="looks filtered"):
        qvalue(P[P < 0.05], pi0=1)


@pytest.mark.parametrize(
    ("p", "options", "text"),
    [
        (P[P < 0.05], {}, "none reaches lam = 0.95.*truncated, give all"),
        ([0.01, 0.2, 0.6], {"pi0_method": "bootstrap"}, "the 3 p-values is 0.6.*give pi0=1"),
        ([0.01, 0.2], {"lam": 0.5}, "none reaches lam = 0.5"),
        ([0.3, 0.3], {"pi0": 1}, "two p-values that differ.*lfdr_out=False"),
        ([], {}, "empty or all missing"),
        ([None], {"pi0": 1}, "empty or all missing"),
        ([[0.1, 1.2]], {}, r"must lie in.*\[0, 1\]"),
        (SOME, {"pi0_method": "smooth"}, "closest: 'smoother'"),
        (SOME, {"transf": "log"}, "unknown transf"),
        (SOME, {"lam": 1}, "below 1"),
        (SOME, {"lam": [0.1, 0.5]}, "at least four"),
        (SOME, {"lam": [0.1, 0.2, 0.5, 0.5]}, "without repeats"),
        (SOME, {"smooth_df": 20}, "from 2 to the 19"),
        (SOME, {"pi0": 0}, "pi0 must be above 0"),
        (SOME, {"fdr_level": 5}, "fdr_level must be"),
        (SOME, {"adj": 0}, "adj must be"),
        (SOME, {"eps": 0.5}, "eps must be"),
    ],
)
def test_refusals(p, options, text):
    with pytest.raises(ValueError, match=text):
        qvalue(p, **options)


def test_a_smoother_that_falls_below_zero_gives_bh():
    p = np.r_[P[P < 0.5], 0.99]
    with pytest.warns(blockmt.BlockmtWarning) as caught:
        found = qvalue(p)
    assert "taken as 1" in str(caught[0].message)
    assert_close(found.qvalues, blockmt.p_adjust(p, "bh"))
