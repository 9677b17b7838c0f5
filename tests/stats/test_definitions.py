"""Every method against its definition, and the properties that follow from the definitions."""

from fractions import Fraction

import numpy as np
import pytest
import reference
from cases import (
    METHODS,
    PATHS,
    alphas,
    assert_close,
    assert_same_bits,
    code_path,
    lams,
    mixed_study,
    quiet,
    studies,
)
from hypothesis import given
from hypothesis import strategies as st

import blockmt

pytestmark = quiet
HAIR = Fraction(1, 10**12)
AT_ANY_LEVEL = [name for name in METHODS if name not in ("bky", "tsbh")]


@pytest.mark.parametrize("method", METHODS)
@given(study=studies(), alpha=alphas, lam=lams)
def test_decisions_are_those_of_the_definition(method, study, alpha, lam):
    p, labels = study
    reject = blockmt.correct(p, labels, method=method, alpha=alpha, lam=lam).reject
    # The two differ only where a test sits on its boundary and rounding decides.
    surely, possibly = (
        np.array(reference.decisions(method, p, labels, Fraction(alpha) * factor, lam))
        for factor in (1 - HAIR, 1 + HAIR)
    )
    assert (surely <= reject).all()
    assert (reject <= possibly).all()


@pytest.mark.parametrize("method", AT_ANY_LEVEL)
@given(study=studies(max_size=12), lam=lams)
def test_adjusted_value_is_the_smallest_level_that_rejects(method, study, lam):
    p, labels = study
    adjusted = blockmt.p_adjust(p, method, blocks=labels, lam=lam)
    np.testing.assert_array_equal(np.isnan(adjusted), np.isnan(p))
    for index in np.flatnonzero(adjusted > 1e-300):
        level = Fraction(adjusted[index])
        assert not reference.decisions(method, p, labels, level * (1 - HAIR), lam)[index]
        if level < 1:
            assert reference.decisions(method, p, labels, level * (1 + HAIR), lam)[index]


@pytest.mark.parametrize("method", METHODS)
@given(study=studies(), alpha=alphas, scale=st.sampled_from(["p", "p", "log", "neglog10"]))
def test_every_path_gives_the_same_bits_and_decisions(method, study, alpha, scale):
    p, labels = study
    with np.errstate(divide="ignore"):
        values = {"p": p, "log": np.log(p), "neglog10": -np.log10(p)}[scale]
    options = {"method": method, "alpha": alpha, "scale": scale}
    expected = blockmt.correct(values, labels, **options)
    if scale == "p":
        np.testing.assert_array_equal(expected.reject, expected.adjusted <= alpha)
    for path in PATHS:
        with code_path(*path):
            full = blockmt.correct(values, labels, threads=3, **options)
            quick = blockmt.correct(values, labels, threads=2, adjusted=False, **options)
        assert_same_bits(full.adjusted, expected.adjusted)
        assert quick.adjusted is None
        for result in (full, quick):
            np.testing.assert_array_equal(result.reject, expected.reject)
            assert result.to_dict() == expected.to_dict()
    assert expected.n_rejected == expected.reject.sum()
    assert expected.n_rejected_blocks == len(set(labels[expected.reject]))
    if expected.threshold is not None:
        beyond = (
            values >= expected.threshold if scale == "neglog10" else values <= expected.threshold
        )
        np.testing.assert_array_equal(expected.reject, beyond)


@pytest.mark.parametrize("method", AT_ANY_LEVEL)
@given(study=studies(max_size=15))
def test_decisions_flip_at_the_very_bit_of_the_adjusted_value(method, study):
    p, labels = study
    adjusted = blockmt.p_adjust(p, method, blocks=labels)
    for level in np.unique(adjusted[(adjusted > 5e-324) & (adjusted < 1)]):
        for alpha in (level, np.nextafter(level, 0)):
            quick = blockmt.correct(p, labels, method=method, alpha=alpha, adjusted=False)
            np.testing.assert_array_equal(quick.reject, adjusted <= alpha)


@pytest.mark.parametrize("method", METHODS)
@given(study=studies(), seed=st.integers(0, 100))
def test_order_and_label_names_change_nothing(method, study, seed):
    p, labels = study
    order = np.random.default_rng(seed).permutation(p.size)
    renamed = [f"gene {97 * label % 101}" for label in labels[order]]
    expected = blockmt.p_adjust(p, method, blocks=labels)[order]
    assert_same_bits(blockmt.p_adjust(p[order], method, blocks=renamed), expected)


@pytest.mark.parametrize(
    ("method", "classic"),
    [
        ("block_bh", "bh"),
        ("benjamini_bogomolov", "bh"),
        ("adaptive_block_bh", "storey_bh"),
        ("adaptive_block_bonferroni", "storey_bonferroni"),
    ],
)
@given(study=studies(), lam=st.one_of(lams, st.just("paper")))
def test_singleton_blocks_give_the_classic_method(method, classic, study, lam):
    p, _ = study
    blocked = blockmt.p_adjust(p, method, blocks=np.arange(p.size), lam=lam)
    assert_same_bits(blocked, blockmt.p_adjust(p, classic, lam=lam))


@pytest.mark.parametrize(
    ("stronger", "weaker"),
    [
        ("leave_out_bh", "adaptive_block_bh"),
        ("leave_out_bonferroni", "adaptive_block_bonferroni"),
        ("bh", "block_bh"),
    ],
)
@given(study=studies(), lam=lams)
def test_one_method_rejects_all_that_another_does(stronger, weaker, study, lam):
    p, labels = study
    first, second = (blockmt.p_adjust(p, m, blocks=labels, lam=lam) for m in (stronger, weaker))
    assert not (first > second * (1 + 1e-15) + 1e-322).any()


@pytest.mark.parametrize("seed", range(10))
def test_leave_out_decisions_are_a_superset(seed):
    p, labels = mixed_study(400, 40, seed)
    for kind in ("bh", "bonferroni"):
        paper = blockmt.correct(p, labels, method=f"adaptive_block_{kind}").reject
        assert paper.any()
        assert blockmt.correct(p, labels, method=f"leave_out_{kind}").reject[paper].all()


@pytest.mark.parametrize("width", [1, 3, 7])
def test_benjamini_bogomolov_is_definition_1_for_equal_sizes(width):
    p = mixed_study(50 * width, 1)[0].reshape(50, width)
    assert_same_bits(blockmt.p_adjust(p, "benjamini_bogomolov"), blockmt.p_adjust(p, "block_bh"))


@given(study=studies(), lam=lams)
def test_estimate_n0_is_result_2(study, lam):
    p, labels = study
    present = ~np.isnan(p)
    blocks = [list(p[present & (labels == label)]) for label in set(labels[present])]
    if blocks:
        assert_close(blockmt.estimate_n0(p, labels, lam=lam), reference.block_estimate(blocks, lam))
        assert_close(blockmt.estimate_n0(p, lam=lam), reference.storey_estimate(blocks, lam))


@pytest.mark.parametrize("method", METHODS)
def test_the_report_follows_the_decisions_at_the_very_bit_of_a_level(method):
    p, labels = mixed_study(60, 8)
    p[0], labels[0] = 0.0, 8
    p = (p**0.5).round(3) / 4
    adjusted = blockmt.p_adjust(p, method, blocks=labels)
    levels = np.unique(adjusted[(adjusted > 0) & (adjusted < 1)])
    for alpha in np.r_[levels, np.nextafter(levels, 0)]:
        result = blockmt.correct(p, labels, method=method, alpha=alpha)
        assert result.n_rejected_blocks == len(set(labels[result.reject]))
        if method in AT_ANY_LEVEL:
            np.testing.assert_array_equal(result.reject, adjusted <= alpha)
        if result.threshold is not None:
            np.testing.assert_array_equal(result.reject, p <= result.threshold)
