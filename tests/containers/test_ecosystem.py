"""Polars expressions, xarray, and pandas' own labels."""

import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr
from cases import METHODS, assert_same_bits, mixed_study, quiet
from matplotlib.figure import Figure

import blockmt
from blockmt import p_adjust

P, GENES = mixed_study(600, 40)
P[::50] = np.nan
TISSUE, WEIGHTS = np.arange(600) % 3, np.arange(600) % 7 + 1.0
FRAME = pl.DataFrame(
    {"p": P, "gene": GENES.astype(str), "tissue": TISSUE, "w": WEIGHTS}, nan_to_null=True
)


@quiet
@pytest.mark.parametrize("method", METHODS)
def test_an_expression_in_a_lazy_frame(method):
    q = p_adjust(pl.col("p"), method, blocks=pl.col("gene"), alpha=0.1, lam=0.3)
    found = FRAME.lazy().with_columns(q=q, each=q.over("tissue")).collect()
    options = {"blocks": GENES, "alpha": 0.1, "lam": 0.3}
    assert_same_bits(found["q"].to_numpy(), p_adjust(P, method, **options))
    assert_same_bits(found["each"].to_numpy(), p_adjust(P, method, by=TISSUE, **options))
    assert found["q"].is_null().to_list() == FRAME["p"].is_null().to_list()


@pytest.mark.parametrize("engine", ["in-memory", "streaming"])
def test_later_steps_of_a_query_do_not_shrink_the_family(engine):
    parts = pl.concat([FRAME[:300].lazy(), FRAME[300:].lazy()])
    query = parts.with_columns(p_adjust(pl.col("p"), "BH")).filter(tissue=1).head(20)
    assert_same_bits(query.collect(engine=engine)["p"].to_numpy(), p_adjust(P, "BH")[1:60:3])


def test_an_expression_with_keys_families_weights_and_a_scale():
    keys = ["gene", pl.col("w") > 3]
    q = p_adjust(pl.col("p").log(), "block_bh", blocks=keys, by="tissue", weights="w", scale="log")
    logs = FRAME["p"].log().to_numpy()
    options = {"blocks": [GENES, WEIGHTS > 3], "by": TISSUE, "weights": WEIGHTS, "scale": "log"}
    assert_same_bits(FRAME.select(q)["p"].to_numpy(), p_adjust(logs, "block_bh", **options))
    with pytest.raises(ValueError, match="unknown method"):
        p_adjust(pl.col("p"), "hlom")


def test_a_series_with_nulls_points_to_the_expression():
    for given in ({"p": FRAME["p"]}, {"p": "p", "data": FRAME}):
        with pytest.warns(blockmt.BlockmtWarning, match=r'p_adjust\(pl.col\("p"\)'):
            assert type(p_adjust(**given)) is np.ndarray


CUBE = xr.DataArray(
    P.reshape(20, 6, 5),
    coords={"gene": [f"g{k}" for k in range(20)], "time": np.arange(6) * 10},
    dims=["gene", "time", "tissue"],
    name="p",
)
PATHWAY = xr.DataArray(np.arange(20) % 7, coords={"gene": CUBE["gene"]})


def spread(values):
    return values.broadcast_like(CUBE).transpose(*CUBE.dims).to_numpy()


def test_xarray_labels_and_weights_are_matched_by_name():
    weights = xr.DataArray(WEIGHTS[:120].reshape(6, 20), dims=["time", "gene"])
    weights = weights.assign_coords(time=CUBE["time"], gene=CUBE["gene"])
    expected = blockmt.block_bh(CUBE.values, spread(PATHWAY), weights=spread(weights))
    for blocks in (PATHWAY[::-1], PATHWAY.to_pandas()[::-1], "pathway"):
        p = CUBE.assign_coords(pathway=PATHWAY)
        result = blockmt.block_bh(p, blocks, weights=weights[::-1, ::-1])
        assert type(result.adjusted) is np.ndarray
        assert_same_bits(result.adjusted, expected.adjusted)
    square = xr.DataArray(P[1:37].reshape(6, 6), dims=["a", "b"])
    labels = square.copy(data=GENES[:36].reshape(6, 6))
    assert_same_bits(*(blockmt.block_bh(square, x).adjusted for x in (labels, labels.T)))


@pytest.mark.parametrize("dim", ["gene", ["gene", "tissue"], ("time", "gene"), ...])
@pytest.mark.parametrize("varies", [False, True])
def test_dim(dim, varies):
    blocks = (PATHWAY + CUBE["time"] // 20 * PATHWAY % 2) if varies else PATHWAY
    weights = PATHWAY + 1.0 + (CUBE["time"] if varies else 0)
    adjusted = p_adjust(CUBE, "block_bh", blocks=blocks[::-1], weights=weights, dim=dim)
    slices = CUBE.copy(data=np.arange(600).reshape(CUBE.shape)).min(dim)
    options = {"blocks": spread(blocks), "weights": spread(weights), "by": spread(slices)}
    xr.testing.assert_identical(
        adjusted, CUBE.copy(data=p_adjust(CUBE.values, "block_bh", **options))
    )


def test_a_tuple_of_axes():
    labels, cube = GENES[:100].reshape(20, 5), CUBE.values
    adjusted = p_adjust(cube, "block_bh", blocks=labels, weights=labels + 1, axis=(-1, 0))
    for time in range(6):
        alone = p_adjust(cube[:, time], "block_bh", blocks=labels, weights=labels + 1)
        assert_same_bits(adjusted[:, time], alone)


@pytest.mark.parametrize(
    ("options", "text"),
    [
        ({"blocks": PATHWAY.rename(gene="probe")}, "has the dimensions 'probe', but p has 'gene'"),
        ({"blocks": PATHWAY[1:]}, "blocks has no entry for 'g0'"),
        ({"dim": "gen"}, r"unknown dim 'gen' \(closest: 'gene'\)"),
        ({"dim": "gene", "axis": 0}, "not both"),
        ({"axis": (0, -3)}, "none twice"),
    ],
)
def test_xarray_refusals(options, text):
    with pytest.raises(ValueError, match=text):
        p_adjust(CUBE, "block_bh", **{"blocks": PATHWAY} | options)


WIDE = pd.DataFrame(P.reshape(100, 6), columns=pd.Index(list("abcdef"), name="contrast"))
WIDE.index = pd.MultiIndex.from_arrays([GENES[:100], range(100)], names=["gene", "probe"])


def test_one_label_or_weight_for_each_row():
    rows, weights = GENES[:100], WEIGHTS[:100]
    cells = [np.repeat(column, 6).reshape(100, 6) for column in (rows, weights)]
    expected = p_adjust(WIDE.values, "block_bh", blocks=cells[0], weights=cells[1])
    assert_same_bits(p_adjust(WIDE.values, "block_bh", blocks=rows, weights=weights), expected)
    reversed_rows = pd.Series(rows, WIDE.index)[::-1]
    for blocks in (reversed_rows, "gene", ["gene"], rows[:, None]):
        assert_same_bits(p_adjust(WIDE, "block_bh", blocks=blocks, weights=weights), expected)


def test_index_levels_by_name():
    assert_same_bits(p_adjust(WIDE, "bh", by="contrast"), p_adjust(WIDE, "bh", axis=0))
    expected = blockmt.block_bh(WIDE["a"], GENES[:100]).adjusted
    for result in (blockmt.block_bh(WIDE["a"], "gene"), blockmt.block_bh("a", "gene", data=WIDE)):
        pd.testing.assert_series_equal(result.adjusted, expected)


@pytest.mark.parametrize("table", [FRAME, FRAME.to_pandas()], ids=["Polars", "pandas"])
def test_a_whole_table_as_p_explains_data(table):
    with pytest.raises(TypeError, match=r"blocks='gene', data=table"):
        blockmt.adaptive_block_bh(table, "gene")


@quiet
def test_a_notebook_shows_the_summary_as_text():
    frame = pd.DataFrame({"<b>fdr": P})
    page = blockmt.correct("<b>fdr", GENES, data=frame)._repr_html_()
    assert "Controls the FDR" in page
    assert "&lt;b&gt;fdr" in page


def test_plot_on_given_axes_marks_what_it_clips():
    figure, result = (
        Figure(),
        blockmt.correct(np.r_[1e-90, 0, np.linspace(0.01, 1, 50)], method="bh"),
    )
    left, right = figure.subplots(1, 2)
    assert result.plot(axes=[None, left, right]) is figure
    assert (len(figure.axes), figure.get_suptitle()) == (2, "")
    assert "2 below the edge" in left.get_legend_handles_labels()[1]
    with pytest.raises(ValueError, match="or three"):
        result.plot(axes=[left, right])


def test_none_of_the_libraries_loads_at_import():
    code = "import blockmt, sys; blockmt.p_adjust([0.1]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"polars", "xarray", "pandas", "pyarrow", "scipy", "statsmodels"} & set(loaded)


def test_polars_objects_that_stand_for_no_one_column():
    frame = pl.DataFrame({"a": [0.1, 0.2], "b": [0.3, 0.4], "g": [1, 2]})
    with pytest.raises(ValueError, match="with blocks, the expression p must be one column"):
        blockmt.p_adjust(pl.col("a", "b"), "block_bh", blocks="g")
    for function in (blockmt.correct, blockmt.compare):
        with pytest.raises(TypeError, match=r"data is a LazyFrame.*collect\(\)"):
            function("a", "g", data=frame.lazy())
