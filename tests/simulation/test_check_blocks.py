"""check_blocks: its null, its figures and its reading of the user's matrix."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from cases import quiet
from scipy import stats

import blockmt
from blockmt import BlockmtWarning, Blocks, check_blocks
from blockmt._blocks.design import design_basis
from blockmt._blocks.samples import Samples
from blockmt._containers.template import Template
from blockmt._simulation import tally
from blockmt._simulation.contrasts import contrast_mixing
from blockmt._simulation.rotation import Rotation

RNG = np.random.default_rng(0)
NOISE, SHARED = RNG.normal(size=(3000, 60)), stats.zscore(RNG.normal(size=60))
BATCH, THREES = NOISE + 1.5 * SHARED, np.arange(3000) // 3
SMALL, GROUPS = BATCH[:90, :12], np.repeat(list("abc"), 4)


def quick(samples=SMALL, blocks=THREES[:90], **options):
    return check_blocks(samples, blocks, **{"repetitions": 40, "nulls": 0.8} | options)


def assert_same(table, expected):
    pd.testing.assert_frame_equal(table, expected, check_exact=True)


def rotation(rows, design=None, contrasts=None):
    basis = design_basis(design, Template(rows.shape[1:]))
    residuals = Samples(rows, {}, {}).standardized(0, len(rows), basis)
    return Rotation(residuals, basis, contrast_mixing(contrasts))


@pytest.mark.parametrize(
    ("width", "design"),
    [(3, None), (12, None), (12, GROUPS), (5, np.column_stack([[1, 2, 4, 8, 9], [0, 1, 0, 1, 1]]))],
)
def test_null_p_values_are_uniform(width, design):
    drawn = rotation(np.exp(BATCH[:2, :width]), design, [[1, 0.5], [0.5, 1]])
    p = drawn.p_values(drawn.draw(np.random.default_rng(1), 20_000), 2)
    assert all(stats.kstest(column, "uniform").pvalue > 0.001 for column in p.T)


@pytest.mark.parametrize("width", [3, 6, 60, 3000])
def test_z_has_the_tail_of_students_t(width):
    freedom, z = width - 2, np.linspace(-4, 4, 1001)
    t = stats.t.ppf(stats.norm.cdf(z), freedom)
    found = rotation(BATCH.T[:, :width].repeat(60, 0))._as_z(t / np.sqrt(freedom + t * t))
    np.testing.assert_allclose(found, z, atol=1e-6)


def test_tests_are_correlated_as_the_rows_and_the_contrasts_are():
    contrasts = np.array([[1, 0.5, -0.5], [0.5, 1, 0.5], [-0.5, 0.5, 1]])  # all pairs: singular
    rows = BATCH[:2] * [[1], [-3]]
    z = rotation(rows, contrasts=contrasts).draw(np.random.default_rng(0), 20_000)
    np.testing.assert_allclose(np.corrcoef(z.T), np.kron(np.corrcoef(rows), contrasts), atol=0.025)


def test_a_batch_effect_against_an_independent_simulation():
    methods = ["bh", "block_bh", "adaptive_block_bh", "trimmed_bh", "adaptive_trimmed_bh"]
    table = check_blocks(BATCH, THREES, methods=[*methods, "leave_out_bh"], nulls=[1, 0.9])
    fdr = [0.014, 0.012, 0.091, 0.012, 0.048, 0.102, 0.023, 0.016, 0.091, 0.023, 0.082, 0.111]
    assert (abs(table["fdr"] - fdr) < 3 * np.sqrt(2) * table["fdr_se"]).all()
    assert table["exceeds"].tolist() == [rate > 0.05 for rate in fdr]


def test_nothing_is_flagged_on_independent_rows_even_from_the_same_seed():
    rows = np.random.default_rng(0).normal(size=(200, 400))
    table = check_blocks(rows, np.arange(200) // 2)
    assert list(table) == [
        *("method", "nulls", "fdr", "fdr_se", "fwer", "fwer_se", "power", "power_se"),
        *("repetitions", "overall_fdr", "overall_fdr_se", "fdp_95", "exceeds", "lam"),
    ]
    assert table.shape[0] == 18
    assert not table["exceeds"].any()
    bh = table.query("method == 'bh'")
    assert (abs(bh["fdr"] - 0.05 * bh["nulls"]) < 3 * bh["fdr_se"]).all()


@quiet
def test_against_permutations_of_the_labels():
    rows, labels, count = BATCH[:300, :40], THREES[:300], 4000
    groups = np.random.default_rng(0).permuted(np.tile([-1.0, 1], (count, 20)), axis=1)
    r = groups @ stats.zscore(rows, axis=1).T / 40
    p = 2 * stats.t.sf(abs(r) * np.sqrt(38 / (1 - r * r)), 38)
    table = check_blocks(rows, labels, nulls=1, alpha=0.1, repetitions=count)
    for row in table.itertuples():
        adjusted = blockmt.p_adjust(p, row.method, blocks=labels, axis=1)
        assert abs((adjusted <= 0.1).any(axis=1).mean() - row.fdr) < 3 * np.sqrt(2) * row.fdr_se


def test_power_and_the_percentile_of_errors_without_correction():
    rows = np.random.default_rng(2).normal(size=(40, 2000))
    options = {"methods": "none", "nulls": 0.75, "repetitions": 4000}
    row = check_blocks(rows, np.arange(40), effect=2, **options).iloc[0]
    assert abs(row.power - stats.ncx2.sf(stats.chi2.isf(0.05, 1), 1, 4)) < 3 * row.power_se
    assert not row.exceeds
    # All 10 signals are found, beside a binomial number of the 30 nulls, which is 4 at most in 98%.
    assert check_blocks(rows, np.arange(40), effect=50, **options)["fdp_95"][0] == round(4 / 14, 4)


def test_each_method_is_held_to_its_own_promise():
    rows, methods = NOISE[:600] + 3 * SHARED, ["bh", "storey_bonferroni"]
    table = check_blocks(rows, THREES[:600], methods=methods, nulls=0.2, effect=6)
    assert (table["fdr"] < 0.05).all()
    assert (table["fwer"] > 0.08).all()
    assert table["exceeds"].tolist() == [False, True]


def test_a_design_takes_the_batch_out():
    model = np.column_stack([np.ones(60), SHARED])
    options = {"design": model, "repetitions": 40}
    assert_same(quick(BATCH[:90], **options), quick(NOISE[:90] + 7, **options))
    assert not quick(BATCH[:90]).equals(quick(NOISE[:90]))


def test_forms_of_a_design():
    names, expected = [f"s{k}" for k in range(12)], quick(design=GROUPS)
    indicators = pd.get_dummies(GROUPS, drop_first=True)
    for design in (
        indicators,
        indicators.to_numpy(float) * 1e6,
        {"group": GROUPS},
        THREES[:12] * 0,
    ):
        assert quick(design=design).equals(expected) == bool(np.any(design))
    shuffled = pd.Series(GROUPS, names).sample(frac=1, random_state=0)
    for design in (shuffled, shuffled.to_frame().assign(constant=2.5)):
        assert_same(quick(pd.DataFrame(SMALL, columns=names), design=design), expected)


def test_a_seed_fixes_the_result_however_it_is_computed(monkeypatch):
    expected = quick(nulls=[1, 0.8])
    assert not quick(nulls=[1, 0.8], seed=1).equals(expected)
    assert_same(quick(), expected[6:].reset_index(drop=True))
    monkeypatch.setattr(tally, "_WIDE", 0)
    assert_same(quick(nulls=[1, 0.8]), expected)


def test_blocks_in_any_order_and_contrasts():
    order = np.arange(90).reshape(30, 3).T.ravel()
    assert_same(quick(SMALL[order], -THREES[order]), quick())
    # Three copies of a test are three contrasts with correlation 1, whose draws differ.
    options = {"repetitions": 2000, "methods": "block_bh", "effect": 2}
    copies = quick(SMALL[:30].repeat(3, axis=0), **options).iloc[0]
    contrasts = quick(SMALL[:30], None, contrasts=np.ones((3, 3)), **options).iloc[0]
    assert abs(copies.power - contrasts.power) < 4 * copies.power_se
    assert contrasts.fdr == pytest.approx(contrasts.overall_fdr)


def test_neighbours():
    runs, options = Blocks.from_sizes([3] * 30), {"methods": ["bh", "trimmed_bh"], "nulls": 0.5}
    apart, touching = (quick(blocks=runs, neighbors=flag, **options) for flag in (False, True))
    assert apart["power"][0] == touching["power"][0]
    assert apart["power"][1] > touching["power"][1]


def test_missing_values_and_constant_rows():
    gaps = SMALL.copy()
    gaps[0, :2], filled = np.nan, SMALL.copy()
    filled[0, :2] = SMALL[0, 2:].mean()
    flat = [np.full(12, 0.1), np.full(12, np.nan), (GROUPS == "a") * 0.3]
    with pytest.warns(BlockmtWarning) as caught:
        table = quick(np.vstack([flat, gaps]), [-1, 0, 5, *THREES[:90]], design=GROUPS)
    assert [str(warning.message).split(": ")[1] for warning in caught] == ["14 of 1,116", "3 of 93"]
    assert_same(table, quick(filled, design=GROUPS))


def test_memory_does_not_grow_with_the_repetitions():
    def peak(repetitions):
        tracemalloc.start()
        quick(BATCH, THREES, methods="block_bh", repetitions=repetitions)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(1000) < 1.05 * peak(100)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"samples": SMALL.T}, "transposed, since blocks has an entry for each column"),
        (
            {"samples": SMALL.T, "blocks": None, "design": GROUPS},
            "design has an entry for each row",
        ),
        ({"samples": BATCH.T, "blocks": None}, "far more columns than rows"),
        (
            {"samples": SMALL[:, :2]},
            "too few samples: 2, where a design of rank 1 needs at least 3",
        ),
        ({"design": SHARED[:12]}, "rank 12 needs at least 14; give a covariate such as age"),
        ({"design": GROUPS[:5]}, r"design has shape \(5,\) but a row of samples has shape \(12,\)"),
        ({"design": [None, *GROUPS[1:]]}, "design is missing .* at position 0"),
        ({"blocks": [0, None] * 45}, "blocks is missing at position 1"),
        ({"blocks": [0, 1]}, r"blocks has shape \(2,\) but a column of samples has shape \(90,\)"),
        ({"samples": np.ones((90, 12))}, "no row of samples varies"),
        ({"contrasts": [[1, 0], [0, 1], [-1, -1]]}, r"correlation matrix .* the shape \(3, 2\)"),
        ({"contrasts": [[1, 0], [-1, 1]]}, "not symmetric"),
        ({"contrasts": [[2, 1], [1, 2]]}, "other values than 1 on its diagonal"),
        ({"contrasts": [[1, 2], [2, 1]]}, "negative eigenvalue"),
        ({"nulls": 90}, "nulls must be shares from 0 to 1, not 90"),
        ({"effect": np.inf}, "effect must be finite"),
        ({"neighbors": True}, "neighbors needs to know which blocks touch"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        quick(**options)


def test_a_stack_of_images_is_the_matrix_of_its_masked_pixels():
    rng = np.random.default_rng(0)
    stack, mask = rng.normal(size=(9, 12, 10)).cumsum(axis=1), rng.random((9, 12)) < 0.7
    tiles = blockmt.Blocks.from_tiles((9, 12), 3)

    def checked(samples, blocks, **more):
        given = {"methods": "block_bh", "neighbors": True, "repetitions": 20, "verbose": False}
        return blockmt.check_blocks(samples, blocks, **given, **more)

    expected, first = checked(stack[mask], tiles[mask]), np.moveaxis(stack, -1, 0)
    for samples in (stack, first, list(first), stack[mask], stack.reshape(-1, 10)):
        for blocks in (tiles, tiles[mask]):
            pd.testing.assert_frame_equal(checked(samples, blocks, mask=mask), expected)
    pd.testing.assert_frame_equal(checked(stack, tiles), checked(stack, tiles, mask=mask | True))
    for samples, blocks, more, words in [
        (stack[:, :9, :9], tiles[:, :9], {}, "first or its last axis; give a list"),
        (stack[1:], tiles, {}, "no stack of images of the shape"),
        (stack, None, {}, "in the shape of one image"),
        (stack, tiles, {"mask": stack[..., 0]}, "mask must be True for"),
    ]:
        with pytest.raises(ValueError, match=words):
            checked(samples, blocks, **more)
