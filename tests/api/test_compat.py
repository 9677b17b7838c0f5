"""The drop-ins against statsmodels and SciPy themselves."""

import inspect
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from cases import assert_close, assert_same_bits, mixed_study, quiet
from scipy import stats
from statsmodels.stats import multitest

import blockmt
from blockmt.compat import false_discovery_control, multipletests

pytestmark = quiet
NAMES = [name for name in multitest.multitest_alias if not name.startswith("lfdr")]
P, LABELS = mixed_study(60, 12)
STUDIES = [P, np.tile(P[:20], 3), P * 1e-290, np.r_[0, P, 1], P[:1], P / 2 + 0.5, 0.3]


def assert_as_statsmodels(p, *args, **options):
    with np.errstate(divide="ignore"):
        theirs = multitest.multipletests(p, *args, **options)
    ours = multipletests(p, *args, **options)
    np.testing.assert_array_equal(ours[0], theirs[0], strict=True)
    assert_close(ours[1], theirs[1])
    assert_close(ours[2:], theirs[2:], rtol=1e-10)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (multipletests, multitest.multipletests),
        (false_discovery_control, stats.false_discovery_control),
    ],
)
def test_signatures(ours, theirs):
    ours, theirs = (
        [(one.name, one.kind, one.default) for one in inspect.signature(f).parameters.values()]
        for f in (ours, theirs)
    )
    assert ours == [*theirs, ("blocks", inspect.Parameter.KEYWORD_ONLY, None)]


@pytest.mark.parametrize("method", NAMES)
def test_multipletests(method):
    for p in STUDIES:
        assert_as_statsmodels(p, 0.1, method.upper())
    assert_as_statsmodels(P, method=method, returnsorted=True)
    assert_as_statsmodels(np.sort(P), method=method, is_sorted=True)
    reject, adjusted, *levels = multipletests([], method=method)
    assert (reject.shape, reject.dtype, adjusted.shape) == ((0,), bool, (0,))
    assert np.isnan(levels).all()


@pytest.mark.parametrize("method", ["lfdr", "LFDR_SL"])
def test_local_fdr(method):
    many = np.random.default_rng(0).random(5000) ** 3
    one_late_drop = np.r_[np.linspace(0.01, 0.5, 300) ** 2, np.full(900, 0.2501)]
    for p in (P, np.tile(P[:20], 3), P * 1e-290, np.r_[P, 1], P[:1], many, one_late_drop):
        assert_as_statsmodels(p, 0.2, method)
    assert_as_statsmodels(P, method=method, returnsorted=True)
    assert multipletests([], method=method)[1].shape == (0,)
    with pytest.warns(blockmt.BlockmtWarning, match=f"{method} ignores blocks"):
        multipletests(P, method=method, blocks=LABELS)


def test_local_fdr_takes_zeros_and_missing_values():
    found = multipletests([0.1, np.nan, 0, 0.9, 0, 0.15], method="lfdr")[1]
    assert_close(found, [0.375, np.nan, 0, 1, 0, 0.375])


@pytest.mark.parametrize("maxiter", [0, 1, 2, 3, -1, None, True, False])
@pytest.mark.parametrize("method", ["fdr_tsbh", "fdr_tsbky", "holm"])
def test_maxiter(method, maxiter):
    for p in [*STUDIES, np.r_[np.linspace(0.01, 0.7, 200) ** 3, np.linspace(0.9, 1, 60)]]:
        assert_as_statsmodels(p, 0.1, method, maxiter)


def test_iterating_stops_at_the_stage_that_rejects_all():
    assert_close(multipletests([0.001, 0.08], 0.05, "fdr_tsbh", -1)[1], [0.001, 0.04])


@pytest.mark.parametrize("method", ["bh", "BY"])
@pytest.mark.parametrize("axis", [0, 1, -1, np.int8(2), None])
def test_false_discovery_control(method, axis):
    cube = P.reshape(3, 4, 5)
    for p in (cube, cube[:1], cube[:0], cube.tolist(), cube.astype(np.float32), 0.25):
        ours = false_discovery_control(p, axis=axis, method=method)
        theirs = stats.false_discovery_control(p, axis=axis, method=method)
        assert (type(ours), ours.shape, ours.dtype) == (type(theirs), theirs.shape, theirs.dtype)
        assert_close(ours, theirs, rtol=10 * np.finfo(ours.dtype).eps)


def test_missing_values_are_no_tests():
    gappy = np.r_[np.nan, P]
    for options in ({}, {"method": "fdr_tsbh", "maxiter": -1}):
        reject, adjusted, *levels = multipletests(gappy, **options)
        assert not reject[0]
        assert_same_bits(adjusted, np.r_[np.nan, multipletests(P, **options)[1]])
        assert tuple(levels) == multipletests(P)[2:]
    assert_same_bits(false_discovery_control(gappy), np.r_[np.nan, false_discovery_control(P)])


def test_is_sorted_is_not_trusted():
    assert_same_bits(multipletests(P, is_sorted=True)[1], multipletests(P)[1])


def test_blocks():
    options = {"method": "block_bh", "blocks": LABELS}
    expected = blockmt.p_adjust(P, **options)
    assert_same_bits(multipletests(P, returnsorted=True, **options)[1], expected[P.argsort()])
    assert_same_bits(false_discovery_control(np.c_[P, P], **options)[:, 1], expected)
    options["blocks"] = pd.Series(LABELS)[::-1]  # matched by index
    for found in (
        multipletests(pd.Series(P), **options)[1],
        false_discovery_control(pd.Series(P), **options),
    ):
        assert type(found) is np.ndarray
        assert found.flags.writeable
        assert_same_bits(found, expected)


@pytest.mark.parametrize("function", [multipletests, false_discovery_control])
def test_a_plain_method_says_that_it_ignores_blocks(function):
    with pytest.warns(blockmt.BlockmtWarning, match="ignores blocks"):
        function(P, blocks=LABELS)


@pytest.mark.parametrize(
    ("function", "p", "options", "text"),
    [
        (multipletests, [[0.1, 0.2]], {}, "one dimension"),
        (multipletests, [1.2], {}, "must lie in"),
        (multipletests, [1.2], {"method": "lfdr"}, "must lie in"),
        (multipletests, P, {"method": "yak"}, "unknown method"),
        (multipletests, P, {"method": "fdr_tsbh", "maxiter": -2}, "maxiter"),
        (false_discovery_control, -0.1, {}, "must lie in"),
        (false_discovery_control, P, {"method": "holm"}, "at every level"),
        (false_discovery_control, P, {"method": "bky"}, "at every level"),
        (false_discovery_control, P, {"axis": 1.5}, "whole number"),
        (false_discovery_control, P, {"axis": (0,)}, "whole number"),
        (false_discovery_control, P, {"axis": 1}, "out of bounds"),
    ],
)
def test_refusals(function, p, options, text):
    with pytest.raises(ValueError, match=text):
        function(p, **options)


def test_it_loads_on_first_use_and_needs_neither_library():
    code = """
import sys, blockmt
assert "blockmt.compat" not in sys.modules
blockmt.compat.multipletests([0.1]), blockmt.compat.false_discovery_control([0.1])
blockmt.compat.multipletests([0.1], method="lfdr"), blockmt.compat.qvalue([0.1, 0.99])
assert not {"scipy", "statsmodels", "pandas"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_the_tables_of_methods_give_tsbh_its_true_level():
    table = blockmt.compare([0.01, 0.5], methods=["tsbh"])
    for assumption in (table["assumption"][0], blockmt.METHODS["tsbh"].assumption):
        assert "alpha / (1 - alpha)" in assumption


@pytest.mark.filterwarnings("ignore::blockmt.BlockmtWarning")
def test_a_later_stage_counts_a_test_on_its_boundary():
    found = blockmt.compat.multipletests([0.025, 0.9], method="fdr_tsbh", maxiter=2)
    assert found[1].tolist() == [0.025, 0.45]


def test_the_proven_level_of_tsbh_is_at_most_one():
    assert "Controls the FDR at 1 under" in blockmt.METHODS["tsbh"].guarantee(0.9)
