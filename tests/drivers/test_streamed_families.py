"""Families, weights and the two-stage methods stream from files, to the bits of `correct`."""

import numpy as np
import polars as pl
import pytest
from cases import BY_CANDIDATES, METHODS, TWO_STAGE, assert_same_bits, mixed_study, quiet
from command import assert_block_table, cells_of

import blockmt
from blockmt._drivers.chunked import family_plans, pass_totals
from blockmt._drivers.files import candidate_rows, passes, solutions
from blockmt._io.formats import columnar
from blockmt._stats.plan import Plan
from blockmt._stats.subblocks import Subblocks

pytestmark = quiet
RNG = np.random.default_rng(11)
P, LABELS = mixed_study(3000, 60)
STUDY = pl.DataFrame(
    {
        "row": np.arange(P.size),
        "p": np.where(np.arange(P.size) % 37, P, np.nan),
        "gene": [f"g{label}" for label in LABELS],
        "tissue": RNG.choice(["liver", "lung", "skin", "rare"], P.size, p=[0.5, 0.3, 0.198, 0.002]),
        "w": RNG.integers(1, 50, P.size) * (RNG.random(P.size) > 0.02) / 7,
        "own": np.where(LABELS == 7, np.nan, RNG.random(60)[LABELS] ** 6),
    }
)
STREAMING = [name for name in METHODS if blockmt.METHODS[name].streams]


@pytest.fixture(autouse=True)
def _in_parts(here, monkeypatch):
    monkeypatch.setattr(columnar, "ROWS_AT_A_TIME", 700)
    STUDY.write_parquet("in.parquet")


@pytest.fixture(params=["roomy", "tight", "many families"])
def _streams(request, monkeypatch):
    monkeypatch.setattr(solutions, "load", None)  # which would hold all rows
    if request.param == "tight":
        monkeypatch.setattr(candidate_rows, "HELD_BYTES", 8000)
        monkeypatch.setattr(passes, "CACHE_BYTES", 20_000)
    if request.param == "many families":
        for module in (pass_totals, family_plans):
            monkeypatch.setattr(module, "MANY_FAMILIES", 2)


def assert_as_in_memory(hits, listed=True, **options):
    expected = blockmt.correct("p", data=STUDY, **options)
    report = blockmt.correct_files(
        "in.parquet", "out.parquet", significant_only=hits, verbose=False,
        block_table="blocks.csv" if listed else None, **options,
    )  # fmt: skip
    found, kept = pl.read_parquet("out.parquet"), expected.reject | (not hits)
    assert found["row"].to_list() == np.flatnonzero(kept).tolist()
    assert_same_bits(found["p_adjusted"], expected.adjusted[kept])
    assert found["reject"].to_list() == expected.reject[kept].tolist()
    assert report.to_dict() | {"warnings": 0} == expected.to_dict() | {"warnings": 0}
    assert len(report.warnings) == len(expected.warnings) + listed * (
        not blockmt.METHODS[report.method].covers_blocks
    )
    if listed:
        assert_block_table(cells_of("blocks.csv"), expected.block_table(), hits)


@pytest.mark.usefixtures("_streams")
@pytest.mark.parametrize(
    ("method", "hits"),
    [(m, False) for m in STREAMING] + [(m, True) for m in STREAMING + BY_CANDIDATES],
)
def test_families_and_weights(method, hits):
    takes, given = blockmt.METHODS[method].options, {"blocks": "gene", "method": method}
    assert_as_in_memory(hits, by="tissue", **given)
    if "lam" in takes:
        assert_as_in_memory(hits, by="tissue", lam="paper", **given)
    if "weights" in takes:
        assert_as_in_memory(hits, weights="w", **given)
        assert_as_in_memory(hits, weights="w", by="tissue", **given)


@pytest.mark.usefixtures("_streams")
@pytest.mark.parametrize("method", TWO_STAGE)
@pytest.mark.parametrize("by", [None, "tissue"])
@pytest.mark.parametrize("source", [{}, {"combine": "bonferroni"}, {"block_p": "own"}], ids=str)
def test_the_hits_of_two_stages(method, by, source):
    assert_as_in_memory(True, listed=False, blocks="gene", by=by, method=method, **source)


def test_two_stages_keep_far_fewer_than_the_values_below_alpha(monkeypatch):
    p, ranked, decide = RNG.random(100_000), [], Plan.apply_to_part
    p[:3] = 1e-9
    pl.DataFrame({"p": p, "g": np.arange(p.size) // 1000}).write_parquet("in.parquet")
    monkeypatch.setattr(
        Plan, "apply_to_part", lambda *given: ranked.append(given[1].size) or decide(*given)
    )
    given = {"blocks": "g", "method": "stagewise", "significant_only": True, "verbose": False}
    assert blockmt.correct_files("in.parquet", **given).n_rejected == 3
    assert 3 <= sum(ranked) < 400


@pytest.mark.parametrize("hits", [False, True])
@pytest.mark.parametrize("weights", [None, "w"])
def test_thousands_of_scattered_families_are_held(hits, weights, monkeypatch):
    loads, load = [], solutions.load
    monkeypatch.setattr(passes, "MANY_FAMILIES", 2)
    monkeypatch.setattr(solutions, "load", lambda *given: loads.append(1) or load(*given))
    assert_as_in_memory(hits, blocks="gene", by="tissue", weights=weights, method="block_bh")
    assert len(loads) == (not hits or weights is not None)


def test_weights_that_are_all_zero_in_one_family():
    STUDY.with_columns(w=pl.col("w") * (pl.col("tissue") != "rare")).write_parquet("in.parquet")
    with pytest.raises(ValueError, match=r"weights are all zero.*in each family"):
        blockmt.correct_files(
            "in.parquet", by="tissue", weights="w", method="bonferroni", verbose=False
        )


def test_cells_are_numbered_as_they_first_come():
    families, blocks = RNG.integers(-1, 70, 20_000), RNG.integers(-1, 300, 20_000)
    cells, known = Subblocks(), {}
    pairs = list(zip(families, blocks, strict=True))
    expected = [-1 if min(pair) < 0 else known.setdefault(pair, len(known)) for pair in pairs]
    parts = [
        cells.number(families[at], blocks[at], adding=True) for at in np.split(np.arange(20_000), 4)
    ]
    assert np.concatenate(parts).tolist() == expected
    assert list(zip(cells.families, cells.blocks, strict=True)) == list(known)
    assert cells.number(families, blocks, adding=False).tolist() == expected
    assert cells.number(np.array([70]), np.array([0]), adding=False).tolist() == [-1]
