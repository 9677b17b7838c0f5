"""Worked examples, other libraries' answers, and mistakes that users have met elsewhere."""

import csv
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from cases import METHODS, assert_close, assert_same_bits, mixed_study, quiet, studies
from hypothesis import given
from scipy.stats import false_discovery_control
from statsmodels.stats.multitest import multipletests

import blockmt

P = [0.001, 0.02, 0.9, 0.012, 0.6, 0.04, 0.3, 0.7]
BLOCKS = list("aaabbcdd")


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("block_bh", [0.008, 0.08, 1, 0.048, 1, 0.32 / 3, 0.6, 1]),
        ("adaptive_block_bh", [0.012, 0.12, 1, 0.072, 1, 0.16, 0.9, 1]),
        ("adaptive_block_bonferroni", [0.012, 0.24, 1, 0.144, 1, 0.48, 1, 1]),
        ("leave_out_bh", [0.01, 0.2 / 3, 1, 0.048, 0.8, 0.08, 0.48, 0.8]),
        ("leave_out_bonferroni", [0.01, 0.2, 1, 0.096, 1, 0.32, 1, 1]),
    ],
)
def test_four_blocks_by_hand(method, expected):
    assert_close(getattr(blockmt, method)(P, BLOCKS).adjusted, expected)


@pytest.mark.parametrize(
    ("method", "rejected"),
    [
        ("bh", 808),
        ("block_bh", 777),
        ("adaptive_block_bh", 811),
        ("adaptive_block_bonferroni", 170),
        ("leave_out_bh", 832),
        ("block_by", 335),
    ],
)
def test_example_study(method, rejected):
    study = blockmt.datasets.load_leukemia()
    result = blockmt.correct("pvalue", "probe", data=study, method=method)
    assert (result.n_tests, result.n_blocks, result.n_rejected) == (37875, 12625, rejected)


@pytest.mark.parametrize("n", [None, 500])
def test_block_by_on_single_tests_is_by_and_assumes_nothing_of_them(n):
    p, _ = mixed_study(200, 1)
    result = blockmt.correct(p, np.arange(200), method="block_by", n=n)
    assert_close(result.adjusted, blockmt.p_adjust(p, "by", n))
    assert result.warnings == ()
    assert "under any dependence, inside and between blocks" in result.guarantee
    with pytest.raises(ValueError, match="because its guarantee allows any dependence"):
        blockmt.correct(p, np.arange(200), method="block_by", neighbors=True)


def test_block_by_counts_each_unlisted_test_as_a_block():
    factor = 10 * sum(1 / k for k in range(1, 5))  # two blocks, and two tests that are not given
    p = [0.001, 0.5, 0.5, 0.5, 0.004, 0.5, 0.5, 0.5]
    adjusted = blockmt.p_adjust(p, "block_by", 10, blocks=list("aaaabbbb"))
    assert_close(adjusted[[0, 4]], [factor * 0.001, factor / 2 * 0.004])


@pytest.mark.parametrize("method", ["holm", "hochberg", "hommel", "bonferroni", "BH", "BY", "none"])
@pytest.mark.parametrize("n", [None, 500])
def test_stored_output_of_r(method, n):
    with (Path(__file__).parents[1] / "data" / "p_adjust.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    p, expected = (
        [np.nan if row[name] == "NA" else float.fromhex(row[name]) for row in rows]
        for name in ("p", method if n is None else f"{method}_{n}")
    )
    compare = assert_close if method in ("BY", "hommel") else assert_same_bits
    compare(blockmt.p_adjust(p, method, n), expected)


@quiet
@pytest.mark.parametrize(
    "name", ["fdr_bh", "fdr_by", "fdr_tsbky", "simes-hochberg", "ho", "b", "h"]
)
@pytest.mark.parametrize("power", [0.2, 1, 3, 40])
def test_statsmodels_spellings_give_its_values(name, power):
    p = mixed_study(150, 1)[0] ** power
    reject, adjusted, *_ = multipletests(p, 0.1, name)
    result = blockmt.correct(p, method=name, alpha=0.1)
    assert_close(result.adjusted, adjusted)
    np.testing.assert_array_equal(result.reject, reject)


@pytest.mark.parametrize("axis", [0, 1, -1])
@pytest.mark.parametrize("method", ["bh", "by"])
def test_axis_matches_scipy(method, axis):
    p = mixed_study(4 * 5 * 130, 1)[0].reshape(4, 5, 130)
    expected = false_discovery_control(p, axis=axis, method=method)
    assert_close(blockmt.p_adjust(p, method, axis=axis), expected)


@quiet
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("scale", ["p", "neglog10"])
@given(study=studies(max_size=20))
def test_each_slice_along_an_axis_is_its_own_family(method, scale, study):
    p, labels = study
    columns = np.stack([p, p[::-1] ** 2, np.full(p.size, np.nan), np.sqrt(p)], axis=1)
    with np.errstate(divide="ignore"):
        columns = columns if scale == "p" else -np.log10(columns)
    options = {"blocks": labels, "scale": scale}
    expected = np.stack([blockmt.p_adjust(column, method, **options) for column in columns.T], 1)
    assert_same_bits(blockmt.p_adjust(columns, method, axis=0, **options), expected)


def test_one_missing_value_spoils_nothing():
    assert_close(blockmt.p_adjust([0.01, np.nan, 0.04], "BH"), [0.02, np.nan, 0.04])


def test_ties_share_their_value():
    assert_close(blockmt.p_adjust([0.01, 0.01, 0.04], "BH"), [0.015, 0.015, 0.04])


def test_n_counts_the_tests_not_given():
    assert_close(blockmt.p_adjust([0.001, 0.002], "BH", n=5), [0.005, 0.005])
    assert_close(blockmt.block_bh([0.001, 0.002], [1, 1], n=5).adjusted, [0.005, 0.01])


def test_hommel_does_not_list_the_tests_not_given():
    assert_close(blockmt.p_adjust([1e-15, 0.5], "hommel", n=10**12), [1e-3, 1])


@pytest.mark.filterwarnings("ignore:every block has one test")
@pytest.mark.parametrize("method", ["bh", "block_bh"])
def test_a_tie_on_the_boundary_is_decided_one_way(method):
    p, labels = [0.035] * 7 + [1.0] * 3, np.arange(10)
    full = blockmt.correct(p, labels, method=method)
    quick = blockmt.correct(p, labels, method=method, adjusted=False)
    assert (
        full.reject.tolist() == quick.reject.tolist() == [10 / 7 * 0.035 <= 0.05] * 7 + [False] * 3
    )


def test_float32_is_computed_in_float64():
    p = mixed_study(100, 1)[0].astype(np.float32)
    assert_same_bits(blockmt.p_adjust(p, "BH"), blockmt.p_adjust(p.astype(np.float64), "BH"))


def test_no_p_value_near_one_still_gives_a_result():
    result = blockmt.correct(np.linspace(0.0001, 0.94, 40), method="storey_bh", lam=0.95)
    assert_close(result.n0, 20)
    assert result.n_rejected == 1


def test_n0_is_not_capped():
    result = blockmt.adaptive_block_bonferroni([[0.01, 0.9], [0.8, 0.7]])
    assert (result.n0, result.pi0, result.reject[0, 0]) == (10, 2.5, False)


def test_paper_lam_counts_blocks_that_hold_a_test():
    p = mixed_study(242, 1)[0].reshape(121, 2)
    p[5] = np.nan
    result = blockmt.adaptive_block_bh(p, lam="paper")
    assert_close(result.lam, 243 ** (-2 / 122))
    assert_close(result.n0, ((p > result.lam).sum() + 2) / (1 - result.lam))


def test_oracle_form():
    result = blockmt.adaptive_block_bh(P, BLOCKS, n0=4)
    assert_close(result.adjusted, [0.004, 0.04, 0.9, 0.024, 0.6, 0.16 / 3, 0.3, 0.7])
    assert (result.n0, result.lam) == (4, None)
    assert "at most 4 null hypotheses" in result.guarantee
    assert_close(blockmt.leave_out_bh(P, BLOCKS, n0=8).adjusted, blockmt.p_adjust(P, "BH"))


@quiet
@pytest.mark.parametrize(
    ("method", "plain"),
    [
        ("adaptive_block_bh", "block_bh"),
        ("adaptive_trimmed_bh", "trimmed_bh"),
        ("leave_out_bh", "bh"),
        ("storey_bh", "bh"),
        ("leave_out_bonferroni", "bonferroni"),
    ],
)
def test_a_given_n0_takes_the_place_of_n(method, plain):
    result = blockmt.correct(P, BLOCKS, method=method, n0=20)
    assert_close(result.adjusted, blockmt.p_adjust(P, plain, 20, blocks=BLOCKS))
    assert (result.n0, result.pi0, result.lam) == (20, 2.5, None)


@pytest.mark.parametrize("n", [99, 100, 101])
def test_the_factor_of_by_is_the_harmonic_number(n):
    exact = float(n * sum(Fraction(1, k) for k in range(1, n + 1)) / 2**20)
    assert_close(blockmt.p_adjust([2.0**-20], "by", n), [exact], rtol=5e-16)


NONE_SOME_MOST_ALL = (
    [0.3, 0.5, 0.7, 0.9],
    [0.001, 0.006, 0.011, 0.6, 0.9],
    [0.001, 0.002, 0.9],
    [0.001, 0.002, 0.003],
)


@quiet
@pytest.mark.parametrize(
    ("method", "thresholds", "n0"),
    [
        ("sidak", 1 - 0.95 ** (1 / np.array([4, 5, 3, 3])), None),
        ("holm_sidak", 1 - 0.95 ** (1 / np.array([4, 3, 2, 1])), None),
        ("gbs", [0.05 / 4.05, 0.15 / 3.15, 0.1 / 2.1, 0.15 / 1.15], None),
        ("hommel", [0.05 / 4, 0.05 / 2, 0.05, 0.05], None),
        ("tsbh", [0.05 / 4, 0.15 / 2, 0.1, 0.05], [4, 2, 1, 0]),
        ("bky", np.array([0.05 / 4, 0.15 / 2, 0.1, 0.05]) / 1.05, [4, 2, 1, 0]),
        ("blanchard_roquain", [0.025 / 4, 0.025, 0.05, 0.075], [4, 3, 1, 0]),
    ],
)
def test_the_threshold_is_the_critical_value_of_the_last_rejection(method, thresholds, n0):
    results = [blockmt.correct(p, method=method) for p in NONE_SOME_MOST_ALL]
    assert_close([result.threshold for result in results], thresholds)
    assert [result.n0 for result in results] == (n0 or [None] * 4)


@quiet
@pytest.mark.parametrize(
    ("method", "p", "adjusted"),
    [
        ("tsbh", [0.001, 0.002, 0.9], [0.001, 0.001, 0.3]),
        ("tsbh", [0.001, 0.002, 0.003], [0.003] * 3),
        ("tsbh", [0.025, 0.9], [0.025, 0.45]),  # the first stage rejects on its boundary
        ("tsbh", [0.3], [0.3]),
        ("blanchard_roquain", [0.001, 0.2], [0.004, 0.2]),
    ],
)
def test_two_stages_by_hand(method, p, adjusted):
    assert_close(blockmt.p_adjust(p, method), adjusted)


@quiet
def test_a_first_look_rejects_on_its_boundary():
    assert blockmt.correct([0.0125, 0.9], method="blanchard_roquain").n0 == 1
    assert_close(blockmt.correct([0.025, 0.9], method="hommel").threshold, 0.05)


@quiet
@pytest.mark.parametrize("method", ["benjamini_bogomolov", "adaptive_trimmed_bh"])
def test_a_family_of_one_test_or_one_block(method):
    factor = 2 if "adaptive" in method else 1
    alone = blockmt.correct([0.01], [0], method=method)
    assert_close(alone.adjusted, [0.01 * factor])
    assert_close(alone.block_table()["threshold"], [0.05 / factor])
    assert_close(blockmt.p_adjust([[0.01, 0.02]], method), [[0.02 * factor, 0.04 * factor]])


@quiet
@pytest.mark.parametrize("method", METHODS)
def test_a_zero_never_adjusts_to_minus_zero(method):
    adjusted = blockmt.p_adjust([[-0.0, 0.3, 0.9]], method, blocks=[0, 0, 1], axis=1)
    assert not np.signbit(adjusted).any()


@quiet
def test_the_threshold_parts_the_tests_where_rounding_is_a_hair_off():
    logs = np.log([0.024, 0.086, 0.105])
    for alpha in np.nextafter(0.144, [0, 0.144, 1]):
        result = blockmt.correct(logs, method="blanchard_roquain", alpha=alpha, scale="log")
        np.testing.assert_array_equal(result.reject, logs <= result.threshold)


@quiet
def test_a_threshold_takes_a_test():
    assert blockmt.correct([np.nan], method="bh").threshold is None
    assert blockmt.correct([0.3], method="bh").threshold == 0.05


@quiet
def test_group_bh_with_one_signal_in_all():
    # In the first block the slopes are 4, 3, 2 and then 2.5, so 3 are null. In the second, all.
    result = blockmt.correct([[1e-3, 1e-3, 1e-3, 0.6], [1e-3, 0.9, 0.9, 0.9]], method="group_bh")
    assert result.n0 == 7
    assert_close(result.adjusted, [[1e-3, 1e-3, 1e-3, 0.45], [1] * 4])
