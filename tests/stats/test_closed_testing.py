"""The bounds of true_discoveries against closed testing itself."""

from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
from cases import alphas, code_path, mixed_study, quiet, studies
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import ndtr

import blockmt
from blockmt import _kernels, true_discoveries

pytestmark = quiet
# Products of these are exact, so that a tie with a critical value is a tie in floating point too.
dyadic = st.one_of(
    st.integers(0, 24).map(lambda k: k / 256),
    st.integers(0, 16).map(lambda k: k / 16),
    st.just(np.nan),
)


def subsets(items):
    return [set(s) for size in range(len(items) + 1) for s in combinations(items, size)]


def kept_by_closure(values, alpha):
    """The sets of hypotheses that lie in one that Simes' test keeps."""

    def simes_keeps(members):
        ascending = sorted(Fraction(values[member]) for member in members)
        return all(len(members) * x > j * Fraction(alpha) for j, x in enumerate(ascending, 1))

    return [members for members in subsets(values) if simes_keeps(members)]


def by_brute_force(p, units, masks, alpha):
    present = ~np.isnan(p)
    own = {unit: p[present & (units == unit)] for unit in set(units[present])}
    kept = kept_by_closure({unit: min(1, x.size * x.min()) for unit, x in own.items()}, alpha)
    touched = [set(units[mask & present]) for mask in masks]
    return [[len(chosen), min(len(chosen - nulls) for nulls in kept)] for chosen in touched]


def figures(table):
    return table[["n_chosen", "true_at_least"]].to_numpy().tolist()


@pytest.mark.parametrize("blocked", [False, True])
@settings(max_examples=60)
@given(studies(dyadic, max_size=7), st.sampled_from([1 / 16, 1 / 8, 1 / 2]), st.randoms())
def test_every_set_gets_the_bound_of_closed_testing(blocked, study, alpha, random):
    p, blocks = study
    units, blocks = (blocks, blocks) if blocked else (np.arange(p.size), None)
    masks = [np.isin(np.arange(p.size), list(s)) for s in subsets(range(p.size))]
    table = true_discoveries(p, dict(enumerate(masks)), blocks, alpha=alpha)
    assert figures(table) == by_brute_force(p, units, masks, alpha)
    labels = np.array([random.choice([-1, 2, 5]) for _ in p])
    table = true_discoveries(p, labels, blocks, alpha=alpha)
    assert table["set"].tolist() == sorted(set(labels))
    assert figures(table) == by_brute_force(p, units, [labels == s for s in table["set"]], alpha)


def on_scale(p, scale):
    with np.errstate(divide="ignore"):
        return {"p": p, "log": np.log(p), "neglog10": -np.log10(p)}[scale]


@pytest.mark.parametrize("scale", ["p", "log", "neglog10"])
@given(studies(), alphas, st.sampled_from([-1, 0, 1]))
def test_a_single_test_is_real_exactly_if_hommel_rejects_it(scale, study, alpha, side):
    p = study[0]
    adjusted = blockmt.p_adjust(p, "hommel")
    edges = np.nextafter(adjusted, adjusted + side)
    for level in [alpha, *np.unique(edges[(edges > 1e-300) & (edges < 1)])[:3]]:
        options = {"alpha": level, "scale": scale}
        reject = blockmt.correct(on_scale(p, scale), method="hommel", **options).reject
        table = true_discoveries(on_scale(p, scale), np.arange(p.size), **options)
        assert table["true_at_least"].tolist() == reject.astype(int).tolist()


@pytest.mark.parametrize("blocked", [False, True])
@pytest.mark.parametrize("scale", ["p", "log", "neglog10"])
def test_larger_sets_follow_the_formula(scale, blocked):
    p, blocks = mixed_study(900, 500)
    labels = np.minimum(np.argsort(np.argsort(p)) // 40, 7)
    units = blocks if blocked else np.arange(p.size)
    values = {unit: min(1, (units == unit).sum() * p[units == unit].min()) for unit in set(units)}
    x = np.sort(list(values.values()))
    h = max(i for i in range(1, x.size + 1) if (i * x[-i:] > 0.05 * np.arange(1, i + 1)).all())
    expected = []
    for label in range(8):
        own = np.array([values[unit] for unit in set(units[labels == label])])
        terms = [1 - u + (h * own <= u * 0.05).sum() for u in range(1, own.size + 1)]
        expected.append([own.size, max(*terms, 0)])
    assert any(0 < bound < size for size, bound in expected)
    given = {"blocks": blocks if blocked else None, "scale": scale, "threads": 3}
    for chosen in (labels, {label: labels == label for label in range(8)}):
        with code_path("large", _kernels.instruction_sets()[-1]):
            assert figures(true_discoveries(on_scale(p, scale), chosen, **given)) == expected


def test_values_far_below_the_smallest_float():
    table = true_discoveries([5000.0, 400.0, 0.1, 0.2], [1, 1, 1, 2], scale="neglog10")
    assert figures(table) == [[3, 2], [1, 0]]


def test_the_example_study_gives_the_figures_of_the_hommel_package():
    study = blockmt.datasets.load_leukemia()
    hits = blockmt.correct("pvalue", data=study, method="bh").reject
    sets = {"hits": hits, "large": hits & (study["log_fold_change"].abs() > 1)}
    assert figures(true_discoveries("pvalue", sets, data=study)) == [[808, 361], [283, 155]]
    assert figures(true_discoveries("pvalue", sets["large"], "probe", data=study)) == [[261, 150]]


@pytest.mark.parametrize("blocked", [False, True])
def test_all_bounds_hold_at_once_at_the_level(blocked):
    """Some bound is wrong exactly if that of the true nulls is above 0."""
    rng, repetitions, alpha, null = np.random.default_rng(0), 600, 0.2, np.arange(40) >= 8
    wrong = found = 0
    for _ in range(repetitions):
        z = rng.standard_normal((40, 1)) * [1, -1] + 4 * ~null[:, None]  # opposed inside a block
        p = ndtr(-z) if blocked else ndtr(-z[:, 0])
        real, false = true_discoveries(p, null.astype(int), alpha=alpha)["true_at_least"]
        wrong, found = wrong + (false > 0), found + real
    assert alpha / 2 < wrong / repetitions < alpha + 2 * np.sqrt(alpha * (1 - alpha) / repetitions)
    assert found / repetitions > 5
