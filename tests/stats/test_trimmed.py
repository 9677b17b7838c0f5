"""Trimmed BH: known values, neighbours, and the steps of its proof."""

import math
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
import reference
from cases import PATHS, alphas, assert_close, assert_same_bits, code_path, lams, quiet
from formulas import trimmed_threshold
from hypothesis import given
from hypothesis import strategies as st
from layouts import placed_studies

import blockmt
from blockmt import Blocks
from blockmt._stats.steps import trimmed

pytestmark = quiet
HAIR = Fraction(1, 10**12)
both = pytest.mark.parametrize("method", ["trimmed_bh", "adaptive_trimmed_bh"])
P = [
    [0.001, 0.004, 0.012],
    [0.002, 0.011, 0.03],
    [0.003, 0.02, 0.6],
    [0.005, 0.018, 0.9],
    [0.3, 0.7, 0.8],
]
MADE_UP = ((37 * np.arange(1, 601) ** 2 % 1009 + 1) / 1010) ** 5


@pytest.mark.parametrize(
    ("method", "adjusted"),
    [
        ("trimmed_bh", ".015 .01875 .045 .015 .04125 .09 .015 .06 1 .01875 .055 1 .5625 1 1"),
        ("adaptive_trimmed_bh", ".014 .03 .042 .028 .0385 .084 .03 .07 1 .03 .063 1 .525 1 1"),
    ],
)
def test_known_adjusted_values(method, adjusted):
    assert_close(blockmt.p_adjust(P, method).ravel(), list(map(float, adjusted.split())))


@pytest.mark.parametrize(
    ("method", "counts"),
    [("trimmed_bh", [272, 270, 803]), ("adaptive_trimmed_bh", [374, 361, 832])],
)
def test_known_counts(method, counts):
    run, runs = getattr(blockmt, method), Blocks.from_sizes([5] * 120)
    leukemia = run("pvalue", "probe", data=blockmt.datasets.load_leukemia())
    found = run(MADE_UP, runs), run(MADE_UP, runs, neighbors=True), leukemia
    assert [result.n_rejected for result in found] == counts


def by_definition(method, study, alpha, lam):
    flat = study.p.ravel()
    found = reference.decisions(method, flat, study.places, alpha, lam, study.colour_of, study.q)
    return np.reshape(found, study.p.shape)


@both
@given(study=placed_studies(), alpha=alphas, lam=lams)
def test_decisions_with_neighbors_are_those_of_the_definition(method, study, alpha, lam):
    options = {"method": method, "alpha": alpha, "lam": lam, "neighbors": True}
    result = blockmt.correct(study.p, study.blocks, **options)
    assert (by_definition(method, study, Fraction(alpha) * (1 - HAIR), lam) <= result.reject).all()
    assert (result.reject <= by_definition(method, study, Fraction(alpha) * (1 + HAIR), lam)).all()


@both
@given(study=placed_studies(), lam=lams, data=st.data())
def test_adjusted_value_with_neighbors_is_the_smallest_level_that_rejects(method, study, lam, data):
    options = {"method": method, "lam": lam, "neighbors": True}
    adjusted = blockmt.correct(study.p, study.blocks, **options).adjusted
    inner = np.unique(adjusted[(adjusted > 1e-300) & (adjusted < 1)]).tolist()
    for level in data.draw(st.lists(st.sampled_from(inner), max_size=2)) if inner else []:
        for alpha, factor in [(level, 1 + HAIR), (math.nextafter(level, 0), 1 - HAIR)]:
            quick = blockmt.correct(study.p, study.blocks, alpha=alpha, adjusted=False, **options)
            np.testing.assert_array_equal(quick.reject, adjusted <= alpha)
            exact = by_definition(method, study, Fraction(level) * factor, lam)
            assert (exact[adjusted == level] == (factor > 1)).all()


@both
@given(study=placed_studies(), alpha=alphas, scale=st.sampled_from(["p", "log", "neglog10"]))
def test_every_path_agrees_with_neighbors(method, study, alpha, scale):
    with np.errstate(divide="ignore"):
        values = {"p": study.p, "log": np.log(study.p), "neglog10": -np.log10(study.p)}[scale]
    options = {"method": method, "alpha": alpha, "scale": scale, "neighbors": True}
    expected = blockmt.correct(values, study.blocks, **options)
    for path, adjusted in product(PATHS, [True, False]):
        with code_path(*path):
            result = blockmt.correct(values, study.blocks, adjusted=adjusted, threads=3, **options)
        np.testing.assert_array_equal(result.reject, expected.reject)
        assert result.to_dict() == expected.to_dict()
        if adjusted:
            assert_same_bits(result.adjusted, expected.adjusted)
    table = expected.block_table()
    assert expected.n_rejected == expected.reject.sum() == table["n_rejected"].sum()
    assert expected.n_rejected_blocks == (table["n_rejected"] > 0).sum()
    sign = -1 if scale == "neglog10" else 1
    reached = sign * table["p_min"] <= sign * table["threshold"]
    assert reached.tolist() == (table["n_rejected"] > 0).tolist()
    if values.ndim == 1:
        slices = np.stack([values[::-1], values])
        along = blockmt.p_adjust(slices, blocks=study.blocks, axis=1, **options)
        assert_same_bits(along[1], expected.adjusted)


@pytest.mark.parametrize("neighbors", [False, True])
@given(study=placed_studies(), alpha=alphas, lam=st.none() | lams)
def test_the_steps_of_the_proof(neighbors, study, alpha, lam):
    members = {}
    for place, p in zip(study.places, study.p.flat, strict=True):
        members.setdefault(place, []).extend([] if math.isnan(p) else [Fraction(p)])
    places = [place for place in members if members[place]]
    alpha, colours = Fraction(alpha), [study.colour_of(x) * neighbors or 0 for x in places]

    def trimming(blocks):
        q = study.q if neighbors else 1
        return reference.Trimming(blocks, alpha, lam and Fraction(lam), colours, q)

    if not places:
        return
    whole = trimming([members[place] for place in places])
    rejected, t = whole.rejected(), whole.thresholds()
    for i in sorted({block for block, _ in rejected})[::8]:
        near = [np.abs(np.subtract(place, places[i])).max() <= neighbors for place in places]
        masked = trimming(
            [[math.inf] * len(b) if hide else b for b, hide in zip(whole.blocks, near, strict=True)]
        )
        t_masked = masked.thresholds()
        assert all(t[j + 1] <= t_masked[j] <= t[j] for j in range(1, 11))
        g = max(masked.passed(colours[i], 0), 1 + masked.count(t_masked[1], 0))
        largest = max(whole.blocks[i][j] for block, j in rejected if block == i)
        assert largest <= alpha * g / masked.estimate(0)  # step 1
        assert len(rejected) >= g  # step 2


@given(study=placed_studies())
def test_it_lies_between_block_bh_and_bh(study):
    block, trimmed, bh = (
        blockmt.p_adjust(study.p, method, blocks=study.blocks)
        for method in ("block_bh", "trimmed_bh", "bh")
    )
    assert not (bh > trimmed).any()
    assert not (trimmed > block).any()
    assert_same_bits(blockmt.p_adjust(study.p.ravel()[:, None], "trimmed_bh").ravel(), bh.ravel())


@pytest.mark.parametrize("neighbors", [False, True])
def test_a_list_of_hits_with_n_equals_the_whole_family(neighbors):
    """Every hit lies in an even window, so the hits alone do not show that odd ones exist."""
    position = np.arange(2000)
    p = np.where((position // 10 % 2 == 0) & (position < 600), position % 10 * 1e-3 + 1e-4, 1.0)
    whole, hits = (
        blockmt.trimmed_bh(
            p[kept], Blocks.from_windows(1, position[kept], 10), n=2000, neighbors=neighbors
        )
        for kept in (p <= 1, p < 1)
    )
    assert 0 < hits.n_rejected == whole.n_rejected
    assert_same_bits(hits.adjusted, whole.adjusted[p < 1])


@both
@pytest.mark.parametrize("size", [1, 4, 100, 100_000])
def test_large_inputs_agree_with_the_small_path(method, size, monkeypatch):
    rng = np.random.default_rng(size)
    p = rng.random(600_000) ** rng.choice([1, 1, 1, 9], 600_000)
    p[::7], p[::1001] = p[::7].round(3), np.nan
    options = {"blocks": Blocks.from_sizes([size] * (p.size // size)), "neighbors": size == 100}
    large, quick = (blockmt.correct(p, method=method, adjusted=a, **options) for a in (True, False))
    np.testing.assert_array_equal(large.reject, large.adjusted <= 0.05)
    np.testing.assert_array_equal(quick.reject, large.reject)
    if size != 100:
        rows = np.nan_to_num(p, nan=0.4).reshape(-1, size)
        cut = trimmed_threshold(rows, 0.05, 0.5 if "adaptive" in method else None)
        np.testing.assert_array_equal(blockmt.correct(rows, method=method).reject, rows <= cut)
    monkeypatch.setattr("blockmt._stats.steps.stepping.CACHE_SIZED", 10**6)
    assert_same_bits(blockmt.p_adjust(p, method, **options), large.adjusted)


@both
@pytest.mark.parametrize("scale", ["p", "log"])
@pytest.mark.parametrize(("size", "neighbors"), [(1, True), (2, False), (5, True), (300, False)])
def test_bands_change_no_bit(method, scale, size, neighbors, monkeypatch):
    rng = np.random.default_rng(size)
    p = rng.random(6000) ** rng.choice([1, 1, 9], 6000)
    p[::5] = p[::5].round(2).clip(0.01)
    p = np.log(p) if scale == "log" else p
    options = {"blocks": Blocks.from_sizes([size] * (p.size // size)), "neighbors": neighbors}
    whole = blockmt.p_adjust(p, method, scale=scale, **options)
    for length in (3, 500):
        monkeypatch.setattr(trimmed, "BAND_LENGTH", length)
        assert_same_bits(blockmt.p_adjust(p, method, scale=scale, **options), whole)


@pytest.mark.parametrize(
    ("method", "options"),
    [("trimmed_bh", {}), ("trimmed_bh", {"n": 900}), ("adaptive_trimmed_bh", {"n0": 200})],
)
def test_blocks_of_one_skip_the_rounds_and_get_their_answer(method, options, monkeypatch):
    p = (np.random.default_rng(0).random((500, 1)) ** 4).round(4)
    p[::50] = np.nan
    with monkeypatch.context() as patch:
        patch.delattr(trimmed.Trimmed, "_trimmer")
        quick = blockmt.correct(p, method=method, **options)
    monkeypatch.setattr(trimmed.Trimmed, "_is_bh", lambda *_: False)
    by_rounds = blockmt.correct(p, method=method, **options)
    assert_same_bits(quick.adjusted, by_rounds.adjusted)
    assert quick.to_dict() == by_rounds.to_dict()


def test_the_estimate_that_is_reported_is_that_of_the_first_round():
    assert blockmt.adaptive_trimmed_bh(P).n0 == (4 + 3) / 0.5
    assert blockmt.adaptive_trimmed_bh([[0.01], [0.02]]).n0 == 1 / 0.5


@both
@pytest.mark.parametrize("seed", range(4))
def test_a_colour_without_tests_does_not_count(method, seed):
    p = np.random.default_rng(seed).random((24, 3)) ** 6
    p[1::2] = np.nan
    labels = np.arange(p.size) // 3
    expected = reference.decisions(method, p.ravel(), labels, 0.05, 0.5, lambda k: k % 2, q=3)
    result = blockmt.correct(p.ravel(), Blocks.from_sizes([3] * 24), method=method, neighbors=True)
    assert result.reject.tolist() == expected


def test_a_block_whose_minimum_is_its_threshold_counts_as_rejected():
    blocks = Blocks.from_sizes([5] * 12)
    adjusted = blockmt.trimmed_bh(MADE_UP[:60], blocks, neighbors=True).adjusted
    for alpha in np.unique(adjusted[adjusted < 1]):
        result = blockmt.trimmed_bh(MADE_UP[:60], blocks, neighbors=True, alpha=alpha)
        assert result.n_rejected_blocks == result.reject.reshape(-1, 5).any(axis=1).sum()
