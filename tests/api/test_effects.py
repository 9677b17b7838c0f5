"""Directions and intervals of the hits, from arrays, result tables, files and z-statistics."""

import pickle
from types import SimpleNamespace

import dask.dataframe as dd
import mpmath
import numpy as np
import pandas as pd
import polars as pl
import pytest
from cases import METHODS, assert_close, assert_same_bits, mixed_study, quiet
from command import ROOT, cells_of, column, refusal, succeed
from scipy import stats

import blockmt
from blockmt import BlockmtWarning, block_bh, correct

P = np.array([0.001, 0.02, 0.9, 0.012, 0.6, 0.04, 0.3, 0.7])
GENES = list("aaabbcdd")
EFFECT = np.array([2, 1, 0.1, -1.5, 0.2, 1, -0.5, 0.2])
STUDY = blockmt.datasets.load_leukemia()


def levels(result, df=np.inf):
    """Each hit's t, from an interval that was made with se = 1."""
    hits = result.effects()
    return 2 * stats.t.sf((hits["upper"] - hits["lower"]) / 2, df)


@pytest.mark.parametrize(
    ("df", "bounds"),
    [
        (None, [[0.481881, 3.518119], [-2.991379, -0.008621]]),
        (10, [[0.675250, 3.324750], [-2.988280, -0.011720]]),
    ],
)
def test_the_worked_example(df, bounds):
    result = block_bh(P, GENES, effect=EFFECT, df=df)
    hits = result.effects()
    assert list(hits) == [
        "block",
        "test",
        "effect",
        "direction",
        "lower",
        "upper",
        "p",
        "p_adjusted",
    ]
    assert hits.iloc[:, :4].to_numpy().tolist() == [["a", 0, 2, "up"], ["b", 3, -1.5, "down"]]
    assert hits[["lower", "upper"]].round(6).to_numpy().tolist() == bounds
    assert "1 up, 1 down" in result.summary()
    restored = pickle.loads(pickle.dumps(result))
    pd.testing.assert_frame_equal(restored.effects(), hits)
    assert restored.summary() == result.summary()
    assert result.to_frame()["direction"].notna().tolist() == result.reject.tolist()


@pytest.mark.parametrize(
    ("method", "counts", "t", "words"),
    [
        ("block_bh", (527, 250, 0), 0.000951815, "the same assumptions (not peer reviewed)"),
        ("trimmed_bh", (545, 258, 0), 0.001056106, "approximate for other tests"),
        ("adaptive_block_bh", (552, 259, 24), 0.000990099, "24 intervals hold 0; with block_bh"),
        ("stagewise", (534, 265, 383), 0.0000957754, "under any dependence"),
    ],
)
def test_the_example_study(method, counts, t, words):
    result = correct("pvalue", "probe", data=STUDY, method=method, effect="log_fold_change")
    assert (result.n_up, result.n_down, result.n_holding_zero) == counts
    assert words in result.interval_guarantee
    hits = result.effects()
    se = hits["effect"].abs() / stats.norm.isf(hits["p"] / 2)
    assert_close(2 * stats.norm.sf((hits["upper"] - hits["effect"]) / se), t, 1e-6)


def defined_level(method, result, p, blocks):
    n, b, sizes = p.size, len(set(blocks)), np.bincount(blocks)
    if method in ("block_bh", "trimmed_bh", "block_by", "by", "bh", "bonferroni"):
        return result.threshold
    if method == "benjamini_bogomolov":
        return 0.05 * result.n_rejected_blocks / (b * sizes[blocks[result.reject]])
    if method == "adaptive_block_bh":
        cautious = ((p > 0.5).sum() + 2 * sizes.max()) / 0.5
        return 0.05 * max(correct(p, blocks, n0=cautious).n_rejected_blocks, 1) / n
    if blockmt.METHODS[method].error_rate == "FWER":
        return 0.05 / n
    return 0.05 * result.n_rejected_blocks / (n * sum(1 / k for k in range(1, b + 1)))


@quiet
@pytest.mark.parametrize("method", METHODS)
def test_each_method_has_its_defined_level_and_keeps_its_decisions(method):
    p, blocks = mixed_study(900, 30)
    result = correct(p, blocks, method=method, effect=p - 0.001, se=np.ones(900), df=7)
    assert_same_bits(result.adjusted, correct(p, blocks, method=method).adjusted)
    assert result.n_rejected > 20
    assert_close(levels(result, 7), defined_level(method, result, p, blocks), 1e-9)


@quiet
@pytest.mark.parametrize(
    "options",
    [
        {"weights": np.arange(900) % 4},
        {"by": np.arange(900) % 3, "weights": np.arange(900) % 4},
        {"by": np.arange(900) % 300},
        {"n": 5000},
        {"neighbors": True},
        {"adjusted": False},
    ],
    ids=" ".join,
)
def test_a_hit_s_level_is_its_own_threshold(options):
    """Each test could be as large as its level and stay a hit, and no larger."""
    p, blocks = mixed_study(900, 1)[0], blockmt.Blocks.from_sizes([5] * 180)
    result = blockmt.trimmed_bh(p, blocks, effect=p, se=np.ones(900), **options)
    t = levels(result)
    assert (p[result.reject] <= t * (1 + 1e-9)).all()
    weights, by = (np.broadcast_to(options.get(name, 1), 900) for name in ("weights", "by"))
    if "neighbors" in options:
        assert_close(t, result.block_table()["threshold"].repeat(5)[result.reject], 1e-9)
        return
    for family in np.unique(by[result.reject])[:5]:
        own = by == family
        mean_one = weights[own] / weights[own].mean()
        over = np.divide(p[own], mean_one, out=np.ones(own.sum()), where=mean_one > 0).clip(0, 1)
        alone = blockmt.trimmed_bh(over, np.flatnonzero(own) // 5, n=options.get("n"))
        wanted = alone.threshold * mean_one[result.reject[own]]
        assert_close(t[own[result.reject]], wanted, 1e-9)


@pytest.mark.parametrize("df", [3, 50, 1e5, np.inf])
@pytest.mark.parametrize("depth", [5, 90, 200, 600])
def test_errors_from_p_values_far_below_the_floats(df, depth):
    result = correct([depth, 0.1], method="bonferroni", scale="neglog10", effect=[1, -1], df=df)
    t = stats.t.isf(0.0125, df) / (result.effects()["upper"][0] - 1 or np.nan)
    if np.isfinite(t) and t < 1e8:  # beyond that, the interval is too short to tell its t by
        x = mpmath.mpf(df) / (df + mpmath.mpf(t) ** 2)
        tail = mpmath.erfc(t / 2**0.5) if df == np.inf else mpmath.betainc(df / 2, 0.5, 0, x, True)
        assert_close(float(-mpmath.log10(tail)), depth, 1e-7)
    else:
        assert (df <= 50, result.n_holding_zero, result.n_up) == (True, 0, 1)


def test_missing_and_degenerate_effects():
    result = correct([0, 1e-9, 1e-9, 1e-9, 0.9], method="bh", effect=[1, np.nan, 0, -2, 1])
    hits = result.effects()
    assert hits["direction"].isna().tolist() == [False, True, True, False]
    assert hits["lower"].isna().tolist() == [True, True, True, False]
    assert "1 up, 1 down, 2 without a direction" in result.summary()
    assert correct([0.9, np.nan], method="bh", effect=[1, 1]).effects().shape == (0, 7)
    assert correct([np.nan], by=[1], method="bh", effect=[1]).n_up == 0


@pytest.mark.parametrize(
    ("options", "text"),
    [
        ({"effect": EFFECT, "se": 2 - np.arange(8)}, "se must not be negative.*position 3"),
        ({"effect": EFFECT, "df": np.arange(8) - 1}, "df must be positive.*position 0"),
        ({"effect": EFFECT, "df": -2}, "df must be positive, but has -2.0$"),
        ({"se": EFFECT}, "needs effect"),
        ({"effect": EFFECT[1:]}, "effect has shape"),
    ],
)
def test_refusals(options, text):
    with pytest.raises(ValueError, match=text):
        block_bh(P, GENES, **options)


def test_shrinkage_forgotten_df_and_ratios_are_warned_of():
    t = np.random.default_rng(0).standard_t(8, 500) * 3
    p, se = 2 * stats.t.sf(abs(t), 8), np.full(500, 0.1)
    assert not correct(p, method="bh", effect=(t / 10).round(2), se=se, df=8).warnings
    for options, text in [
        ({"effect": t / 12, "df": 8}, "shrinkage"),
        ({"effect": t / 10}, "give df"),
    ]:
        with pytest.warns(BlockmtWarning, match=f"not those of effect / se.*{text}"):
            result = correct(p, method="bh", se=se, **options)
        assert "in doubt" in result.interval_guarantee
        assert "in doubt" not in result.guarantee
    with pytest.warns(BlockmtWarning, match="looks like ratios"):
        block_bh(P, GENES, effect=np.exp(EFFECT))


def tables():
    parts = {name: own.set_index("probe") for name, own in STUDY.groupby("contrast", sort=False)}
    return {name: own.assign(padj=1.0).iloc[:, 1:] for name, own in parts.items()}


def test_a_dict_of_tables_is_matched_by_name():
    first, second, third = tables().values()
    scanpy = second.reset_index().set_axis(
        ["names", "logfoldchanges", "pvals", "pvals_adj"], axis=1
    )
    given = {
        "a": SimpleNamespace(results_df=first),
        "b": scanpy[::-1],
        "c": pl.DataFrame(third.rename_axis("gene").reset_index()[1:].to_dict("list")),
    }
    result, long = block_bh(given), STUDY.drop(index=2)
    wanted = block_bh("pvalue", "probe", data=long, effect="log_fold_change").effects()
    pd.testing.assert_frame_equal(
        result.effects().drop(columns="test"), wanted.drop(columns="test")
    )
    assert set(result.effects()["test"]) == set("abc")
    assert np.isnan(result.adjusted.loc["1000_at", "c"])
    assert correct(given, by="contrast", method="bh").n_families == 3


def test_one_table_alone_and_its_errors():
    z = stats.norm.isf(P / 2) * np.sign(EFFECT)
    table = pd.DataFrame({"log2FoldChange": z / 2, "lfcSE": 0.5, "pvalue": P, "gene": GENES})
    result = block_bh(table)
    assert result.effects()["block"].tolist() == ["a", "b"]
    assert "/ se has the normal" in result.interval_guarantee
    assert_same_bits(correct(table, method="bh").adjusted, blockmt.p_adjust(P, "bh"))


@pytest.mark.parametrize(
    ("change", "text"),
    [
        (lambda table: table.drop(columns="pvalue"), "'b' has no column of raw p-values"),
        (lambda table: table.reset_index(drop=True), "no names to be matched by"),
        (lambda table: table.iloc[[0, 0]], "'1000_at' is missing or repeated"),
        (lambda table: table.rename(index=str.upper), "shares no row name"),
        (lambda table: table.assign(beta=1), "several columns that could be its effect"),
    ],
)
def test_tables_that_cannot_be_matched(change, text):
    table = next(iter(tables().values())).head()
    with pytest.raises(ValueError, match=text):
        block_bh({"a": table, "b": change(table)})


@pytest.mark.parametrize("method", METHODS)
@quiet
def test_z_is_its_two_sided_p_value(method):
    z = np.random.default_rng(0).normal(size=(60, 40)) * 2
    result, plain = (
        correct(z, method=method, scale="z"),
        correct(2 * stats.norm.sf(abs(z)), method=method),
    )
    assert_close(result.adjusted, plain.adjusted, 1e-9)
    assert (result.n_up, result.n_down) == (
        (plain.reject & (z > 0)).sum(),
        (plain.reject & (z < 0)).sum(),
    )
    if result.threshold is not None:
        np.testing.assert_array_equal(result.reject, abs(z) >= result.threshold)
        assert_close(result.block_table()["threshold"], result.threshold)


def test_z_far_out_and_the_errors_that_offer_it(here):
    result = correct([[45, -60, 0], [1, np.inf, np.nan]], scale="z", method="block_bh")
    assert result.block_table()["lead"].tolist() == [(0, 1), (1, 1)]
    assert_close(result.effects()["upper"][:2], np.array([45, -60]) + result.threshold, 1e-9)
    assert "|z| >= 2.326" in pickle.loads(pickle.dumps(result)).summary()
    weighted = correct(
        [38.9, 39, 1], scale="z", method="bonferroni", weights=[1e-300, 1, 1], alpha=1e-35
    )
    assert weighted.reject.tolist() == [False, True, False]
    with pytest.raises(ValueError, match="scale='z'"):
        correct([2.5, -1], method="bh")
    with pytest.raises(ValueError, match="plain p-values"):
        correct([[3, 1]], scale="z", method="stagewise", block_p=[3.2])

    path = ROOT / "tests" / "data" / "cases" / "z_only.tsv"
    assert "--p Z --scale z" in refusal("adjust", path)
    assert "--scale z" in refusal("adjust", path, "--p", "Z", "--method", "bh")
    table = succeed("adjust", path, "--p", "Z", "--scale", "z", "--method", "bh").stdout
    wanted = [0.000206575, 0.00343569, 0.689157, 0.339165, 0.148552]
    assert_close(list(map(float, column(table, "p_adjusted", "\t"))), wanted, 1e-5)
    assert column(table, "direction", "\t") == ["up", "down", "NA", "NA", "NA"]
    assert blockmt.read_table(path, p="Z", scale="z")["Z"][1] == -3.2


def test_ratios_come_back_as_ratios(here):
    table = pd.DataFrame({"gene": GENES, "p": P, "OR": np.exp(EFFECT)})
    table.to_csv("in.csv", index=False)
    words = ["adjust", "in.csv", "--block", "gene", "--method", "block_bh", "--effect", "OR"]
    assert "or use --ratio" in succeed(*words).stderr
    done = succeed(*words, "--ratio", "--df", "10", "--significant-only")
    assert_close(np.log(list(map(float, column(done.stdout, "lower")))), [0.67525, -2.98828], 1e-6)
    assert "excludes 1" in done.stderr
    options = {"p": "p", "blocks": "gene", "method": "block_bh", "effect": "OR", "df": 10}
    hits = blockmt.distributed.correct(dd.from_pandas(table, 3), ratio=True, **options)[1].compute()
    assert_close(np.log(hits["lower"].dropna()), [0.67525, -2.98828], 1e-6)
    table.assign(OR=EFFECT).to_csv("in.csv", index=False)
    assert "line 5, column 'OR'; leave out --ratio" in refusal(*words, "--ratio")


@pytest.mark.parametrize("method", ["block_bh", "holm"])
@pytest.mark.parametrize("flags", [[], ["--significant-only"]])
def test_a_p_value_below_the_floats_has_its_interval(here, method, flags):
    (here / "in.csv").write_text("gene,p,beta\na,1e-400,-3\nb,0.5,1\n")
    words = ["--block", "gene", "--effect", "beta", "--method", method, *flags]
    upper = float(column(succeed("adjust", "in.csv", *words).stdout, "upper")[0])
    logs = correct([400, 0.3], [1, 2], scale="neglog10", method="bonferroni", effect=[-3, 1])
    assert_close(upper, logs.effects()["upper"][0])


def test_a_matrix_takes_an_effect_for_each_column(here):
    wide = (
        STUDY.head(900)
        .pivot(index="probe", columns="contrast")
        .set_axis(["b1", "b2", "b3", "p1", "p2", "p3"], axis=1)
    )
    wide.to_csv("in.csv")
    words = ["adjust", "in.csv", "--p", "p?", "--method", "block_bh", "--effect"]
    result = block_bh(wide.iloc[:, 3:].to_numpy(), effect=wide.iloc[:, :3].to_numpy())
    succeed(*words, "b1..b3", "-o", "out.parquet", "--plot", "v.svg", "--plot-kind", "volcano")
    table = pd.read_parquet("out.parquet")
    assert list(table)[-4:] == ["p2_upper", "p3_direction", "p3_lower", "p3_upper"]
    wanted = result.to_frame()["lower"]
    assert_same_bits(table[["p1_lower", "p2_lower", "p3_lower"]].to_numpy().ravel(), wanted)
    succeed(*words, "b?", "--long", "--significant-only", "-o", "long.csv")
    assert_same_bits(list(map(float, cells_of("long.csv")["lower"])), wanted.dropna())
    assert (here / "v.svg").read_text().count(" up -->") == 3
    assert "gives 1 column, but needs 3" in refusal(*words, "b1")


def test_the_volcano_has_a_panel_for_each_contrast():
    result = block_bh(tables())
    panels = result.plot(kind="volcano").axes
    assert [panel.get_title() for panel in panels] == list(tables())
    counts = [int(panel.get_legend().get_texts()[0].get_text().split()[0]) for panel in panels]
    assert sum(counts) == result.n_up
    with pytest.raises(ValueError, match="needs effect"):
        block_bh(P, GENES).plot(kind="volcano")
    effect = EFFECT.copy()
    result, effect[0] = block_bh(P, GENES, effect=effect), 9
    assert result.effects()["effect"][0] == 2
    with pytest.raises(ValueError, match="changed in place"):
        result.plot(kind="volcano")


def test_intervals_hold_their_level_where_plain_ones_do_not():
    rng, shares = np.random.default_rng(0), []
    for _ in range(300):
        truth = rng.normal(size=(200, 3))
        z = truth + (rng.normal(size=(200, 3)) + rng.normal(size=(200, 1))) * 0.5**0.5
        result = block_bh(z, scale="z")
        hits, own = result.effects(), truth[result.reject]
        missed = (hits["lower"] > own) | (hits["upper"] < own), abs(hits["effect"] - own) > 1.96
        shares.append(np.sum(missed, axis=1) / max(own.size, 1))
    ours, plain = np.mean(shares, axis=0)
    assert 0.015 < ours < 0.05
    assert plain > 0.35
