"""Weights learned from a covariate: what they may depend on, what they gain, and what is said."""

import pickle
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from cases import assert_close, assert_same_bits, code_path
from command import cells_of, refusal, succeed
from scipy.sparse import csr_array
from scipy.special import ndtr, ndtri

import blockmt
from blockmt import correct

pytestmark = pytest.mark.filterwarnings("error::blockmt.BlockmtWarning")
WEIGHTED = [name for name, method in blockmt.METHODS.items() if "weights" in method.options]
RNG = np.random.default_rng(7)
GENES = np.repeat(np.arange(800), 3)
HINT = RNG.random(800)[GENES]
P = ndtr(-RNG.normal(size=2400) - 3.5 * (RNG.random(2400) < 0.5 * HINT**3))
KINDS = np.array(["low", "middle", "high"])[(HINT * 3).astype(int)]
COVARIATES = {
    "by block": HINT,
    "by test": HINT + RNG.normal(size=2400) / 20,
    "few values": (HINT * 4).round(),
    "categories": KINDS,
    "some missing": np.where(HINT > 0.8, np.nan, HINT),
    "infinite": np.where(HINT < 0.3, -np.inf, np.where(HINT > 0.99, np.inf, HINT)),
}


def weights(p=P, blocks=GENES, covariate=HINT, **options):
    return correct(p, blocks, method="bh", covariate=covariate, **options).weights


@pytest.fixture(scope="module")
def study():
    return blockmt.datasets.load_leukemia(sd=True)


def test_the_example_study(study):
    pd.testing.assert_frame_equal(study.drop(columns="sd"), blockmt.datasets.load_leukemia())
    result = correct("pvalue", "probe", data=study, method="bh", covariate="sd")
    assert result.n_rejected >= 980
    assert "did not use the blocks" not in result.summary()
    assert result.weights.index.equals(study.index)
    for seed in range(5):
        shuffled = np.random.default_rng(seed).permutation(study["sd"][::3]).repeat(3)
        found = correct("pvalue", "probe", data=study, method="bh", covariate=shuffled)
        assert found.n_rejected >= 0.98 * 808


@pytest.mark.parametrize("method", WEIGHTED)
def test_the_result_is_that_of_its_weights(method):
    result = correct(P, GENES, method=method, covariate=HINT)
    assert_same_bits(
        result.adjusted, correct(P, GENES, method=method, weights=result.weights).adjusted
    )
    assert result.n_rejected > correct(P, GENES, method=method).n_rejected
    exact = method in ("bonferroni", "by", "block_by")
    assert f"of the covariate ({'exactly' if exact else 'approximately'}," in result.guarantee
    assert "under independent blocks with" in result.guarantee


def test_what_is_assumed_without_blocks():
    assert "under independence of all tests" in correct(P, method="by", covariate=HINT).guarantee
    assert "(exactly," in correct(P, method="by", covariate=HINT).guarantee
    assert "(approximately," in correct(P, method="by", covariate=KINDS).guarantee
    table = blockmt.compare(P, GENES, covariate=HINT)
    assert table["method"].tolist() == WEIGHTED
    assert table["assumption"].str.contains("of the covariate").all()


@pytest.mark.parametrize("name", COVARIATES)
def test_a_blocks_p_values_never_change_its_weights(name):
    before = weights(covariate=COVARIATES[name])
    assert before[HINT > 0.9].mean() > 3 * before[HINT < 0.3].mean()
    assert_close(before.mean(), 1)
    for block in range(0, 800, 67):
        own = block == GENES
        for value in (0.0, 1e-4, 1.0):
            after = weights(
                np.where(own, value * np.array([1, 0.5, 0.25])[GENES % 3] + 1e-200, P),
                covariate=COVARIATES[name],
            )
            assert_same_bits(after[own], before[own])
    assert not np.array_equal(after, before)


@pytest.mark.parametrize("name", COVARIATES)
@pytest.mark.parametrize("labels", [GENES, GENES.astype(str).astype(object), None], ids=type)
def test_neither_order_nor_threads_matter(name, labels):
    order, covariate = RNG.permutation(P.size), COVARIATES[name]
    expected = weights(P, labels, covariate)
    with code_path("large", "portable"):
        moved = weights(
            P[order], labels if labels is None else labels[order], covariate[order], threads=3
        )
    assert_same_bits(moved, expected[order])


def test_only_the_order_of_the_values_matters():
    assert_same_bits(weights(covariate=-1 / HINT), weights())
    assert_same_bits(weights(-np.log10(P), scale="neglog10"), weights())


def test_each_family_learns_its_own():
    p, blocks = np.append(P, P[::-1]), np.tile(GENES, 2)
    for hint in (HINT, KINDS):
        both = weights(p, blocks, np.tile(hint, 2), by=np.repeat(["a", "b"], P.size))
        assert_same_bits(both, np.append(weights(covariate=hint), weights(P[::-1], covariate=hint)))


def test_missing_p_values_take_no_part():
    found = weights(
        np.append(P, [np.nan] * 50), np.append(GENES, [3] * 50), np.append(HINT, [9] * 50)
    )
    assert_same_bits(found, np.append(weights(), [np.nan] * 50))


@pytest.mark.parametrize("hint", [HINT, KINDS], ids=["numbers", "categories"])
def test_every_form(hint):
    expected, each = weights(covariate=hint), pd.Series(hint[::3])
    frame = pd.DataFrame({"p": P, "gene": [f"{gene}" for gene in GENES], "x": hint})
    assert_same_bits(weights("p", "gene", each.rename(str)[::-1], data=frame), expected)
    assert_same_bits(weights("p", "gene", "x", data=pl.from_pandas(frame)), expected)
    assert_same_bits(weights(frame["p"], GENES, frame["x"][::-1]), expected)
    assert_same_bits(weights(covariate=each.to_dict()), expected)
    assert_same_bits(weights(covariate=hint.tolist()), expected)
    assert_same_bits(
        weights(pd.DataFrame(P.reshape(-1, 3)), None, each[::-1]), expected.reshape(-1, 3)
    )
    rows = P.reshape(-1, 3)
    assert_same_bits(weights(rows, None, hint[::3]), weights(rows, None, hint.reshape(-1, 3)))
    lazy = pl.from_pandas(frame).select(
        blockmt.p_adjust(pl.col("p"), "bh", blocks="gene", covariate="x")
    )
    assert_same_bits(lazy["p"], blockmt.p_adjust(P, "bh", weights=expected))


def test_a_categorical_type_holds_categories():
    codes = (HINT * 3).astype(int)
    for given in (pd.Categorical(codes), pl.Series(KINDS, dtype=pl.Categorical)):
        assert_same_bits(weights(covariate=given), weights(covariate=KINDS))
    assert not np.array_equal(weights(covariate=codes), weights(covariate=KINDS))


def test_a_useless_covariate_mostly_leaves_the_weights_alone():
    for draw in (lambda: RNG.random(800), lambda: RNG.choice(list("abcdefghi"), 800)):
        assert np.mean([weights(covariate=draw()[GENES]).std() for _ in range(20)]) < 0.06


def test_error_rates_under_strong_dependence():
    rng, errors = np.random.default_rng(1), []
    for _ in range(400):
        hint = rng.random((300, 1))
        signal = rng.random((300, 1)) < 0.3 * hint
        p = ndtr(-rng.normal(size=(300, 1)) - 0.1 * rng.normal(size=(300, 4)) - 3 * signal)
        reject = correct(p, method="bh", covariate=hint[:, 0], alpha=0.1).reject
        errors.append((reject & ~signal).sum() / max(reject.sum(), 1))
    assert 0.06 < np.mean(errors) < 0.1


@pytest.mark.parametrize(
    ("given", "text"),
    [
        ({"p": P[:999], "blocks": None, "covariate": HINT[:999]}, "it takes 1,000 tests"),
        ({"blocks": GENES % 19}, "it takes 20 blocks"),
        ({"covariate": np.ones(P.size)}, "does not divide the tests"),
        ({"covariate": np.full(P.size, np.nan)}, "does not divide the tests"),
        ({"covariate": HINT.astype(str)}, "for a measurement, give numbers"),
    ],
)
def test_equal_weights_are_announced(given, text):
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert (weights(**given) == 1).all()
    assert text in str(caught[0].message)


def test_a_function_of_the_p_value_is_warned_of(study):
    statistic = ndtri(P / 2) * RNG.choice([-1, 1], P.size)
    for given in [
        {"covariate": statistic},
        {"p": "pvalue", "blocks": "probe", "covariate": "log_fold_change", "data": study},
    ]:
        with pytest.warns(blockmt.BlockmtWarning, match="as a test statistic or an effect size"):
            weights(**given)


@pytest.mark.parametrize(
    ("given", "text"),
    [
        ({"weights": HINT}, "cannot be used with weights"),
        ({"n": 10**6}, "cannot be used with n"),
        ({"method": "trimmed_bh", "neighbors": True}, "cannot be used with neighbors"),
        ({"method": "holm"}, "holm does not take covariate; the methods that do are 'block_bh'"),
        ({"covariate": HINT[::3]}, "or a Series or a dict by the blocks' labels"),
        ({"covariate": {"a": 1}}, "none of the blocks' labels"),
        ({"covariate": "sd"}, "pass the table as data too"),
        ({"p": csr_array(np.eye(3)), "blocks": None}, "a sparse p takes no covariate"),
    ],
)
def test_refusals(given, text):
    with pytest.raises((ValueError, TypeError), match=text):
        correct(**{"p": P, "blocks": GENES, "method": "bh", "covariate": HINT} | given)


@pytest.mark.parametrize("name", ["some missing", "categories", "infinite"])
def test_results_keep_and_draw_their_weights(name):
    hint = COVARIATES[name].copy()
    result = blockmt.block_bh(P, GENES, covariate=hint, adjusted=False)
    hint[:], result.weights[:] = hint[0], 0
    again = pickle.loads(pickle.dumps(result))
    assert_same_bits(again.weights, weights(covariate=COVARIATES[name]))
    assert again.block_table()["n_rejected"].sum() == result.n_rejected
    *_, learned, strata = again.plot().axes
    assert_same_bits(learned.lines[-2].get_ydata(), again.weights)
    assert len(strata.patches) == {"some missing": 5, "categories": 3, "infinite": 4}[name]
    assert blockmt.block_bh(P, GENES).weights is None


@pytest.mark.usefixtures("here")
def test_a_column_is_numbers_unless_it_holds_words():
    flags = ["in.csv", "--block", "gene", "--method", "bh", "--covariate", "x", "-o", "out.csv"]
    chromosomes = np.where(GENES > 780, "X", (HINT * 3).astype(int).astype(str))
    pd.DataFrame({"gene": GENES, "p": P, "x": chromosomes}).to_csv("in.csv")
    succeed("adjust", *flags, "--plot", "out.png")
    with pytest.warns(blockmt.BlockmtWarning, match="since 'X' is no number"):
        expected = blockmt.p_adjust(P, "bh", blocks=GENES, covariate=chromosomes)
    assert_same_bits(list(map(float, cells_of("out.csv")["p_adjusted"])), expected)
    Path("in.csv").write_text("gene,p,x\na,0.1,2.5\nb,0.2,low\n")
    assert "line 3, column 'x': 'low' is not a number" in refusal("adjust", *flags)
