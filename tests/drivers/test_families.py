"""`by`: every family gets what it would get alone."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from cases import METHODS, assert_close, assert_same_bits, mixed_study, quiet
from command import ROOT, column, refusal, succeed

import blockmt
from blockmt._drivers.memory import families

pytestmark = quiet
P, GENES = mixed_study(1500, 60)
P[::37] = np.nan
FAMILY = (np.random.default_rng(5).random(P.size) ** 3 * 25).astype(int)
FAMILY[37] = 99  # a family with no p-value
LABELS = sorted(set(FAMILY) - {99})


@pytest.fixture(params=[0, 200], ids=["in batches", "one by one"])
def _both_ways(request, monkeypatch):
    monkeypatch.setattr(families, "FEW_FAMILIES", request.param)


def assert_as_if_alone(blocks=lambda rows: GENES[rows], weights=None, p=P, **options):
    result = blockmt.correct(p, blocks(slice(None)), by=FAMILY, weights=weights, **options)
    table, totals = result.family_table().set_index("family"), []
    assert table.index.tolist() == LABELS
    for label in LABELS:
        rows = label == FAMILY
        own = None if weights is None else weights[rows]
        alone = blockmt.correct(p[rows], blocks(rows), weights=own, **options)
        np.testing.assert_array_equal(result.reject[rows], alone.reject)
        if alone.adjusted is not None:
            assert_same_bits(result.adjusted[rows], alone.adjusted)
        np.testing.assert_array_equal(
            table.loc[label], np.array([getattr(alone, name) for name in table], float)
        )
        totals.append(alone)
    for name in ("n_tests", "n_blocks", "n_rejected", "n_rejected_blocks", "n_selected_blocks"):
        each = [getattr(alone, name) for alone in totals]
        assert getattr(result, name) == (None if None in each else sum(each))
    assert (result.n_families, result.threshold, result.n0) == (len(LABELS), None, None)
    return result, totals


@pytest.mark.usefixtures("_both_ways")
@pytest.mark.parametrize("method", METHODS)
def test_every_method(method):
    result, alone = assert_as_if_alone(method=method, alpha=0.1, lam=0.4)
    assert ("within each family, not over all" in result.guarantee) == (method != "none")
    blocks = result.block_table().set_index("family").loc[LABELS[1]].drop(columns="lead")
    expected = alone[1].block_table().drop(columns="lead")
    ordered = blocks.sort_values("block").reset_index(drop=True)
    pd.testing.assert_frame_equal(ordered, expected, check_exact=True)


@pytest.mark.usefixtures("_both_ways")
@pytest.mark.parametrize(
    "options",
    [
        {"method": "holm", "blocks": lambda rows: None},
        {"method": "bh", "n": 5000},
        {"method": "block_bh", "weights": np.arange(P.size) % 5 + 1.0},
        {"lam": "paper"},
        {"n0": 300, "adjusted": False},
        {"p": -np.log10(P), "scale": "neglog10"},
        {
            "method": "trimmed_bh",
            "neighbors": True,
            "blocks": lambda rows: blockmt.Blocks.from_windows(1, GENES[rows], 2),
        },
    ],
    ids=lambda options: " ".join(options),
)
def test_options_apply_to_each_family(options):
    assert_as_if_alone(**options)


def test_several_keys_tables_and_pickles():
    frame = pd.DataFrame({"p": P, "gene": GENES, "odd": FAMILY % 2 == 1, "big": FAMILY // 10})
    result = blockmt.block_bh("p", "gene", by=["odd", "big"], data=frame)
    expected = blockmt.block_bh(P, GENES, by=FAMILY % 2 * 100 + FAMILY // 10)
    assert_same_bits(result.adjusted, expected.adjusted)
    assert result.to_frame()["family"].tolist() == list(
        zip(frame["odd"], frame["big"], strict=True)
    )
    assert json.loads(json.dumps(result.to_dict()))["families"][0]["family"] == [False, 0]
    assert "in each of 6 families" in result.summary()
    again = pickle.loads(pickle.dumps(result))
    for table in ("family_table", "block_table", "to_frame"):
        pd.testing.assert_frame_equal(getattr(again, table)(), getattr(result, table)())
    assert again.to_dict() == result.to_dict()
    assert result.plot().axes[1].get_title() == "Families"


def test_no_tests_at_all():
    result = blockmt.correct([np.nan], ["a"], by=["x"])
    assert (result.n_families, result.n_tests, len(result.family_table())) == (0, 0, 0)


@pytest.mark.parametrize(
    ("call", "text"),
    [
        (lambda: blockmt.p_adjust([0.1, 0.2], by=["a", None]), "by is missing at position 1"),
        (lambda: blockmt.correct([0.1, 0.2], [1, 1], by=[None, 1]), "by is missing at position 0"),
        (lambda: blockmt.p_adjust([0.1, 0.2], by=["a"]), r"by has shape \(1,\)"),
        (lambda: blockmt.p_adjust([0.1, 0.2], n=1, by=[1, 1]), "n is 1, but there are 2"),
        (lambda: blockmt.correct([[0.1, 0.2]]).family_table(), "pass by to get several"),
    ],
)
def test_refusals(call, text):
    with pytest.raises(ValueError, match=text):
        call()


def test_the_command_line(here):
    path = ROOT / "tests/data/cases/per_group.tsv"
    done = succeed("adjust", path, "--method", "bh", "--by", "group", "--report", "r.json")
    adjusted = list(map(float, column(done.stdout, "p_adjusted", "\t")))
    assert_close(adjusted, [0.003, 0.03, 0.04, 0.09, 0.75, 0.9])
    figures = json.loads(Path("r.json").read_text())["families"]
    assert [(row["family"], row["n_rejected"]) for row in figures] == [("a", 3), ("b", 0)]
    assert "within each family" in done.stderr
    pooled = succeed("adjust", path, "--method", "bh", "--block", "group").stderr
    assert "(bh did not use the blocks)" in pooled
    Path("in.csv").write_text("t,p\na,0.1\n,0.2\n")
    assert "line 3, column 't': the row has a p-value but no family" in refusal(
        "adjust", "in.csv", "--method", "bh", "--by", "t"
    )


@pytest.mark.parametrize("adjusted", [True, False])
def test_a_family_too_large_for_a_batch_among_many_small_ones(adjusted):
    p = mixed_study(71_000, 1)[0]
    by = np.minimum(np.arange(p.size) // 4, 250)
    expected = np.r_[
        blockmt.p_adjust(p[:1000].reshape(-1, 4), "bh", axis=1).ravel(),
        blockmt.p_adjust(p[1000:], "bh"),
    ]
    result = blockmt.correct(p, by=by, method="bh", adjusted=adjusted)
    np.testing.assert_array_equal(result.reject, expected <= 0.05)
    if adjusted:
        assert_same_bits(result.adjusted, expected)
    else:
        assert result.adjusted is None


@pytest.mark.usefixtures("_both_ways")
def test_weights_without_blocks_and_their_refusal():
    p, by = [0.03, 0.01, 0.3, 0.1], [0, 0, 1, 1]
    adjusted = blockmt.p_adjust(p, "bonferroni", by=by, weights=[3, 1, 6, 2])
    assert_close(adjusted, [0.04, 0.04, 0.4, 0.4])
    with pytest.raises(ValueError, match="holm does not take weights"):
        blockmt.p_adjust([np.nan], "holm", by=[0], weights=[1])


@pytest.mark.usefixtures("_both_ways")
def test_the_totals_count_n_for_each_family_and_state_the_distance():
    blocks, options = blockmt.Blocks.from_windows(1, np.arange(40), 5), {"neighbors": True, "n": 50}
    result = blockmt.trimmed_bh(P[1:41], blocks, by=np.arange(40) // 20, **options)
    assert result.n_tests == 100
    assert "between blocks that touch, with independence between tests more" in result.guarantee


def test_the_figures_of_many_families_outlive_the_input():
    p, blocks = np.random.default_rng(0).random(3000) ** 4, np.arange(3000) % 7
    by = np.arange(3000) % 300
    expected = blockmt.correct(p.copy(), blocks.copy(), by=by.copy()).to_dict()
    first, second = (blockmt.correct(p, blocks, by=by) for _ in range(2))
    p[:], blocks[:], by[:] = 1, 0, 0
    assert first.to_dict() == pickle.loads(pickle.dumps(second)).to_dict() == expected
