"""Blocks.from_samples and Blocks.from_correlation."""

import pickle
import tracemalloc
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pytest
from cases import assert_same_bits, quiet
from scipy import sparse

import blockmt
from blockmt import BlockmtWarning, Blocks
from blockmt._blocks import correlated, samples


def genotypes(rng, count, people, change=0.3):
    """Each variant copies an earlier one, but for some of the people."""
    rows = rng.integers(0, 3, (count, people), dtype=np.int8)
    for row in range(1, count):
        if rng.random() < 0.6:
            kept = rng.random(people) > change * 2 * rng.random()
            rows[row, kept] = rows[max(row - rng.geometric(0.6), 0), kept]
    return rows


def correlations(rows):
    with warnings.catch_warnings(action="ignore"):
        return np.corrcoef(np.where(np.isnan(rows), np.nanmean(rows, 1, keepdims=True), rows))


def literal_sizes(r, max_r2, reach=np.inf, chromosome=0):
    place, chromosome = np.arange(len(r)), np.broadcast_to(chromosome, len(r))
    linked = (r**2 > max_r2) & (abs(place - place[:, None]) <= reach)
    linked &= chromosome == chromosome[:, None]
    cuts = [cut for cut in range(1, len(r)) if not linked[:cut, cut:].any()]
    return np.diff([0, *cuts, len(r)]).tolist()


ROWS = genotypes(np.random.default_rng(0), 80, 200)
R = correlations(ROWS)
SIZES = literal_sizes(R, 0.2)


@quiet
@pytest.mark.parametrize("seed", range(40))
def test_against_the_definition(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    monkeypatch.setattr(correlated, "_TILE", int(rng.choice([1, 7, 256])))
    monkeypatch.setattr(correlated, "_VALUES_HELD", int(rng.choice([50, 2000, 1 << 21])))
    monkeypatch.setattr(samples, "_VALUES_AT_A_TIME", int(rng.choice([1, 300])))
    rows = genotypes(rng, int(rng.integers(2, 150)), int(rng.integers(30, 90))).astype(float)
    rows[rng.random(rows.shape) < 0.02] = np.nan
    rows[rng.random(len(rows)) < 0.05] = 1
    rows *= rng.choice([-1, 1], (len(rows), 1))
    chromosome = np.sort(rng.integers(1, rng.choice([2, 5]), len(rows)))
    max_r2, reach, r = rng.uniform(0.1, 0.7), int(rng.choice([1, 3, 20, 500])), correlations(rows)

    blocks = Blocks.from_samples(rows, max_r2, reach, chromosome)
    assert blocks.sizes.tolist() == literal_sizes(r, max_r2, reach, chromosome)
    for form in (r, np.triu(r), sparse.coo_array(np.tril(r)), sparse.csc_matrix(np.triu(r))):
        blocks = Blocks.from_correlation(form, max_r2, chromosome)
        assert blocks.sizes.tolist() == literal_sizes(r, max_r2, chromosome=chromosome)


def test_close_calls_are_settled_in_double_precision():
    rows = np.random.default_rng(0).normal(size=(3, 40))
    rows[1:] += rows[0] * np.array([[4], [0.7]])
    r2 = np.corrcoef(rows)[2, :2].max() ** 2
    assert Blocks.from_samples(rows, r2 - 1e-10).sizes.tolist() == [3]
    assert Blocks.from_samples(rows, r2 + 1e-10).sizes.tolist() == [2, 1]
    assert Blocks.from_samples(rows, r2).sizes.tolist() == [2, 1]


@pytest.mark.parametrize(
    "form",
    [
        np.ndarray.tolist, np.asfortranarray, pd.DataFrame, pl.DataFrame, sparse.csc_array,
        lambda rows: rows * 1e-9 + 1, lambda rows: rows - 1, lambda rows: rows * 2 - 2,
    ],
)  # fmt: skip
def test_containers_and_codings(form):
    with warnings.catch_warnings(action="error"):
        assert Blocks.from_samples(form(ROWS)).sizes.tolist() == SIZES
    assert 10 < len(SIZES) < 60


@pytest.mark.parametrize("code", [-1, -9, -127, "masked"])
def test_missing_genotypes(code):
    gaps = np.random.default_rng(1).random(ROWS.shape) < 0.2
    rows = np.ma.array(ROWS, mask=gaps) if code == "masked" else np.where(gaps, np.int8(code), ROWS)
    coded = "" if code == "masked" else rf" \(coded as {code}\)"
    with pytest.warns(BlockmtWarning, match=f"values{coded}, .* mean: {gaps.sum():,} of 16,000"):
        sizes = Blocks.from_samples(rows).sizes.tolist()
    assert sizes == literal_sizes(correlations(np.where(gaps, np.nan, ROWS)), 0.2) != SIZES


def test_a_memory_map_is_never_copied(tmp_path):
    np.save(tmp_path / "rows.npy", np.tile(ROWS, (1000, 1)))
    rows = np.load(tmp_path / "rows.npy", mmap_mode="r")
    tracemalloc.start()
    blocks = Blocks.from_samples(rows, reach=30)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert blocks.sizes.tolist() == SIZES * 1000
    assert peak < rows.nbytes


@quiet
def test_neighbours_pickles_and_matching_by_index():
    names = [f"rs{k}" for k in range(len(ROWS))]
    p = pd.Series(np.random.default_rng(0).random(len(ROWS)) ** 9, names)
    expected = blockmt.trimmed_bh(p.to_numpy(), Blocks.from_sizes(SIZES), neighbors=True)
    for made in (
        Blocks.from_samples(pd.DataFrame(ROWS, names)),
        Blocks.from_correlation(pd.DataFrame(R, names, names)),
    ):
        result = blockmt.trimmed_bh(p[::-1], pickle.loads(pickle.dumps(made)), neighbors=True)
        assert_same_bits(result.adjusted[::-1], expected.adjusted)
        assert "that touch, with independence between all other blocks" in result.guarantee


def test_spellings_of_a_chromosome_are_one():
    blocks = Blocks.from_correlation(np.ones((4, 4)), chromosome=["chr1", "1", "X", "chrX"])
    assert blocks.sizes.tolist() == [2, 2]


@pytest.mark.parametrize(("largest", "count"), [(100, 0), (101, 1)])
def test_a_giant_block_warns(largest, count):
    r = sparse.coo_array(([0.9], ([0], [largest - 1])), shape=(1000, 1000))
    with warnings.catch_warnings(record=True, action="always") as caught:
        Blocks.from_correlation(r)
    remedy = "holds 101 of the 1,000 tests, which costs discoveries. Mixed ancestries"
    assert [remedy in str(warning.message) for warning in caught] == [True] * count


@pytest.mark.parametrize(
    ("build", "arguments", "message"),
    [
        ("samples", (ROWS[:5],), "5 rows and 200 columns, and looks transposed"),
        ("samples", (ROWS.T, 0.2, 5, [1] * 80), "chromosome has an entry for each column"),
        ("samples", (ROWS, 0.2, 5, [1] * 7), r"chromosome has shape \(7,\)"),
        ("samples", (ROWS, 0.2, 5, [1, 2] * 40), "chromosome 1 begins again at position 2"),
        ("samples", (ROWS, 0.2, 5, [1, None] * 40), "chromosome is missing at position 1"),
        ("samples", (ROWS[0],), r"a row for each test, not of shape \(200,\)"),
        ("samples", (ROWS[:, :2],), "at least 3 columns"),
        ("samples", ([[1, 2, 3], [1, -np.inf, 3]],), r"infinite at position \[1, 1\]"),
        ("samples", (ROWS, 20), "max_r2 must lie strictly between 0 and 1"),
        ("samples", (ROWS, 0.2, 0), "reach must be a whole number from 1"),
        ("correlation", (ROWS,), "must be square"),
        ("correlation", ([[1, 3], [3, 9]],), r"has 3 at position \[0, 1\]; scale a covariance"),
        ("correlation", (sparse.csr_array([[1, 0], [-3, 1]]),), r"has -3 at position \[1, 0\]"),
        ("correlation", (pd.DataFrame(R).iloc[::-1],), "rows and columns in the same order"),
    ],
)
def test_refusals(build, arguments, message):
    with pytest.raises(ValueError, match=message):
        getattr(Blocks, f"from_{build}")(*arguments)


def test_a_chromosome_for_each_row_confirms_a_wide_matrix():
    assert Blocks.from_samples(ROWS[:5], chromosome=[1] * 5).shape == (5,)


def test_a_design_is_regressed_out_first():
    rng = np.random.default_rng(3)
    ancestry = np.repeat([0, 1], 150)
    rows = np.repeat(rng.normal(size=(300, 300)), 4, axis=0) + 0.3 * rng.normal(size=(1200, 300))
    rows += 3 * rng.normal(size=(1200, 1)) * ancestry
    with pytest.warns(blockmt.BlockmtWarning, match="ancestries .* give them as design"):
        assert Blocks.from_samples(rows).n_blocks < 20
    for design in (np.array(["a", "b"])[ancestry], ancestry[:, None], {"pc1": 2.5 * ancestry}):
        assert Blocks.from_samples(rows, design=design).sizes.tolist() == [4] * 300


def test_positions_name_the_blocks_and_fill_the_table():
    r = sparse.coo_array(([0.9], ([0], [1])), shape=(5, 5))
    blocks = Blocks.from_correlation(r, chromosome=[1, 1, 1, 1, "X"], position=[3, 8, 9, 9, 2])
    table = blockmt.block_bh([0.5, 0.001, 0.2, 0.1, 0.3], blocks).block_table()
    assert table["block"].tolist() == [("1", 3), ("1", 9), ("X", 2)]
    assert table[["last_position", "lead_position"]].values.tolist() == [[8, 8], [9, 9], [2, 2]]
    with pytest.raises(ValueError, match="position falls at position 4; give each test's chrom"):
        Blocks.from_correlation(r, position=[3, 8, 9, 9, 2])
