"""Each guarantee by simulation, with seeds fixed and margins of four standard errors."""

import numpy as np
import pytest

import blockmt
from blockmt._simulation.design import Adversarial, make_design

UNEQUAL = [30, 10, 3, 1, 1, 1]
DESIGNS = {  # the weakest assumption that each design meets
    "independence": {"sizes": 4, "n_blocks": 10, "rho": 0, "nulls": 0.8},
    "positive, all null": {"sizes": UNEQUAL, "rho": 1, "nulls": 1.0, "lam": 0.2, "sides": 1},
    "positive": {"sizes": UNEQUAL, "n_blocks": 12, "rho": 0.7, "nulls": 0.7, "sides": 1},
    "any": {"sizes": 2, "n_blocks": 8, "rho": -0.95, "nulls": 0.75, "sides": 1, "effect": 2},
}


def covers(method, design):
    if method.name in ("tree_bh", "stagewise_dtu"):  # these have tests of their own
        return False
    if "Simes" in method.assumption:
        return design != "any"
    if "any" in method.assumption:
        return True
    if "positive" in method.assumption:
        return design != "any"
    return design == "independence" and method.assumption == "independence of all tests"


@pytest.mark.parametrize(
    ("name", "design"),
    [(m.name, d) for m in blockmt.METHODS.values() for d in DESIGNS if covers(m, d)],
)
def test_guarantee(name, design):
    repetitions = 2000 if name in ("hommel", "blanchard_roquain") else 20_000
    row = blockmt.simulate(**DESIGNS[design], methods=name, repetitions=repetitions).iloc[0]
    # Benjamini and Bogomolov's procedure is Definition 1 with weights, so it holds the FDR too.
    method = blockmt.METHODS[name]
    rate = {"FWER": "fwer", "overall FDR": "overall_fdr"}.get(method.error_rate, "fdr")
    for covered in {rate, "overall_fdr" if method.covers_blocks else rate}:
        assert 0 < row[covered] <= 0.05 + 4 * row[f"{covered}_se"]


def test_tree_bh_holds_its_two_error_rates():
    design = make_design(UNEQUAL, 18, 0.6, "clustered", 1)
    p = design.p_values(design.draw(np.random.default_rng(0), 10_000), 0.7, 2)
    starts, runs = np.cumsum(design.sizes) - design.sizes, blockmt.Blocks.from_sizes(design.sizes)
    reject = blockmt.p_adjust(p, "tree_bh", blocks=runs, axis=1) <= 0.05
    found, false = (np.add.reduceat(x, starts, axis=1) for x in (reject, reject & design.null))
    all_null = np.logical_and.reduceat(design.null, starts)
    for errors in ((found > 0) & all_null, false / np.maximum(found, 1)):
        shares = errors.sum(axis=1) / np.maximum((found > 0).sum(axis=1), 1)
        assert 0.01 < shares.mean() <= 0.05 + 4 * shares.std() / 100


def test_storey_fails_under_block_dependence():
    table = blockmt.simulate(
        UNEQUAL,
        rho=1,
        nulls=1.0,
        lam=0.2,
        methods=["storey_bh", "leave_out_bh"],
        repetitions=50_000,
    )
    assert (abs(table["fdr"] - [0.119, 0.0495]) < 4 * table["fdr_se"]).all()
    assert table["power"].isna().all()


def test_group_bh_on_a_few_large_blocks():
    table = blockmt.simulate(
        500, 4, nulls=[250, 450, 490, 500], rho=0, methods=["group_bh", "bh"], repetitions=400
    )
    assert table["fdr"][0] <= 0.05 + 4 * table["fdr_se"][0]
    assert table["power"][0] > table["power"][1] + 0.05


def test_benjamini_bogomolov_holds_the_average_fwer_over_selected_blocks():
    design = make_design(UNEQUAL, 18, 0.8, "spread", 1)
    labels = np.repeat(np.arange(18), design.sizes)
    p = design.p_values(np.random.default_rng(0).standard_normal((20_000, labels.size)), 0.3, 3)
    reject = blockmt.p_adjust(p, "benjamini_bogomolov", blocks=labels, axis=1) <= 0.05
    member = labels[:, None] == np.arange(18)
    selected, erring = (reject @ member).sum(1), ((reject & design.null) @ member).sum(1)
    shares = erring / np.maximum(selected, 1)
    assert 0.01 < shares.mean() <= 0.05 + 4 * shares.std() / np.sqrt(shares.size)


@pytest.mark.parametrize(
    ("size", "fdr", "power"),
    [
        (
            2,
            [0.0249, 0.0042, 0.0492, 0.0244, 0.0464, 0.0484],
            [0.802, 0.544, 0.877, 0.8, 0.872, 0.876],
        ),
        (
            6,
            [0.025, 0.0042, 0.0497, 0.0107, 0.0185, 0.0464],
            [0.801, 0.543, 0.877, 0.687, 0.761, 0.871],
        ),
    ],
)
def test_the_papers_design_against_an_independent_simulation(size, fdr, power):
    table = blockmt.simulate(size, 240 // size, repetitions=20_000)
    # Both sides have this standard error, and the other side is rounded.
    assert (abs(table["fdr"] - fdr) < 4 * np.sqrt(2) * table["fdr_se"] + 5e-5).all()
    assert (abs(table["power"] - power) < 4 * np.sqrt(2) * table["power_se"] + 5e-4).all()


def test_the_design_that_breaks_bh():
    methods = ["bh", "leave_out_bh", "trimmed_bh", "adaptive_trimmed_bh", "block_bh"]
    table = blockmt.simulate(100, 5, noise="adversarial", methods=methods, repetitions=10_000)
    margin = 4 * table["fdr_se"]
    assert (abs(table["fdr"][:3] - [0.236, 0.118, 0.049]) < margin[:3]).all()
    assert (table["fdr"] <= 0.05 + margin)[2:].all()


def test_adversarial_p_values_are_uniform():
    design = Adversarial(np.array([4, 1, 3]), np.ones(8, bool), alpha=0.4)
    p = design.draw(np.random.default_rng(0), 100_000)
    for level in (0.02, 0.05, 0.12, 0.2, 0.7):
        assert (abs((p <= level).mean(axis=0) - level) < 4 * np.sqrt(level / len(p))).all()


def test_moving_average_noise_crosses_the_edges_of_blocks():
    design = make_design(4, 3, 1, "spread", 1)._replace(span=4)
    covariance = np.cov(design.draw(np.random.default_rng(0), 100_000).T)
    assert (abs(covariance[3, 3:9] - [1, 0.75, 0.5, 0.25, 0, 0]) < 0.02).all()


def test_neighbors_on_moving_average_noise():
    options = {"noise": "moving_average", "nulls": 0.8, "layout": "clustered"}
    methods = ["trimmed_bh", "adaptive_trimmed_bh", "by"]
    near, apart = (
        blockmt.simulate(5, 200, methods=methods, neighbors=flag, **options)
        for flag in (True, False)
    )
    assert (near["fdr"] <= 0.05 + 4 * near["fdr_se"]).all()
    assert near["power"][2] == apart["power"][2] < near["power"][0] < apart["power"][0]


@pytest.mark.parametrize(
    ("options", "text"),
    [
        ({"noise": "moving_average", "rho": 0.2}, "rho has no meaning"),
        ({"noise": "adversarial", "effect": [1, 2]}, "effect has no meaning"),
        ({"noise": "adversarial", "alpha": 0.9}, "does not exist at this alpha"),
        ({"span": 3}, "span has no meaning"),
        ({"noise": "white"}, "unknown noise"),
        ({"neighbors": True, "methods": ["bh"]}, "does not take neighbors"),
    ],
)
def test_options_that_do_not_fit_the_noise(options, text):
    with pytest.raises(ValueError, match=text):
        blockmt.simulate(50, 2, **options)


def test_block_by_holds_where_dependence_between_blocks_breaks_block_bh():
    """Every test is uniform, and the blocks' Bonferroni values are those that break BH."""
    rng, (count, n_blocks, size) = np.random.default_rng(0), (20_000, 40, 3)
    values = Adversarial(np.array([n_blocks]), np.ones(n_blocks, bool), 0.05).draw(rng, count)
    turns = (np.arange(size) + rng.integers(size, size=(count, n_blocks, 1))) % size
    p = ((turns + values[..., None]) / size).reshape(count, -1)
    assert abs((p <= 0.01).mean() - 0.01) < 0.001
    labels = np.arange(p.shape[1]) // size
    fdr = {
        method: (blockmt.p_adjust(p, method, blocks=labels, axis=1) <= 0.05).any(axis=1).mean()
        for method in ("block_bh", "block_by")
    }
    assert fdr["block_bh"] > 0.2
    assert 0.01 < fdr["block_by"] <= 0.05 + 4 * np.sqrt(0.05 * 0.95 / count)
