import io
import sys
from pathlib import Path

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pytest
from cases import METHODS, assert_close, mixed_study, quiet
from command import EXAMPLE, succeed
from matplotlib.figure import Figure
from scipy import sparse

import blockmt
from blockmt._plots.paper import draw_grid

mpl.use("agg")
pytestmark = quiet
P, LABELS = mixed_study(5000, 100)


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


@pytest.mark.parametrize("method", METHODS)
def test_the_marks_show_the_result(method):
    result = blockmt.correct(P, LABELS, method=method)
    _, crossing, discoveries = result.plot().axes
    passed = crossing.lines[-1].get_xdata()[0]
    assert passed == (
        result.n_selected_blocks
        or (result.n_rejected_blocks if "block min" in crossing.get_ylabel() else result.n_rejected)
    )
    ranks, heights = crossing.lines[0].get_data()
    assert len(ranks) < 500
    assert not (heights <= crossing.lines[1].get_ydata())[ranks > passed].any()
    levels, counts = discoveries.lines[0].get_data()
    assert counts[list(levels).index(0.05)] == result.n_rejected


def test_the_histogram_shows_lam_and_pi0():
    result = blockmt.correct(-np.log10(P), LABELS, scale="neglog10", lam=0.3)
    histogram = result.plot().axes[0]
    assert (histogram.lines[0].get_xdata()[0], histogram.lines[1].get_ydata()[0]) == (
        0.3,
        result.pi0,
    )
    assert_close(histogram.patches[0].get_data().values.mean(), 1)


@pytest.mark.parametrize("p", [[[0.0, 0.0]], [[1.0, 1.0]], [[np.nan]], [[1e-320, 0.5]]])
@pytest.mark.parametrize("method", ["adaptive_block_bh", "group_bh"])
def test_edge_cases_render_with_the_title_as_typed(p, method):
    title, picture = r"cost $\oops_1$", io.StringIO()
    with mpl.rc_context({"svg.fonttype": "none"}):
        blockmt.correct(p, method=method, adjusted=False).plot(title).savefig(picture, format="svg")
    assert title in picture.getvalue()


def test_from_the_command_line(here):
    words = "adjust", EXAMPLE, "--block", "probe"
    assert succeed(*words, "--plot", "result.png").stdout == succeed(*words).stdout
    assert Path("result.png").read_bytes().startswith(b"\x89PNG")


def test_a_missing_extra_names_its_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match=r'pip install "\.\[plot\]"'):
        blockmt.correct(P, LABELS).plot()


def test_the_histogram_counts_absent_entries_as_ones():
    stored = np.array([[0.001, 0, 0], [0, 0.4, 0]])
    actual, expected = (
        blockmt.block_bh(p).plot().axes[0].patches[0].get_data().values
        for p in (sparse.csr_array(stored), np.where(stored, stored, 1))
    )
    assert_close(actual, expected)


def test_a_value_on_the_threshold_is_marked_as_passing():
    threshold = blockmt.correct([0.001, 0.9], method="bonferroni").threshold
    result = blockmt.correct([0.001, threshold], method="bonferroni")
    assert result.n_rejected == 2
    assert result.plot().axes[1].lines[-1].get_xdata()[0] == 2


def test_the_papers_figures_have_95_percent_bands():
    table = blockmt.simulate(2, 5, rho=[0, 0.5], methods="storey_bh", repetitions=50)
    panel = draw_grid(table.assign(size=2), "power", 2, 0.05).axes[0]
    rho, height = panel.collections[0].get_paths()[0].vertices.T
    for row in table.itertuples():
        expected = row.power + np.array([-1.96, 1.96]) * row.power_se
        assert_close(np.unique(height[rho == row.rho]), expected)


def panels(result):
    axes = Figure().subplots(1, 3)
    result.plot(axes=axes)
    return axes


def test_absent_entries_are_drawn_as_ones():
    p = sparse.csr_array(([0.001, 0.51], ([0, 1], [0, 3])), shape=(2, 5))
    density = panels(blockmt.correct(p, method="bh"))[0].patches[0].get_data().values
    assert_close(density[[0, -1]] / density.sum(), [0.1, 0.8])


def test_the_families_with_most_rejections_are_shown():
    counts = np.arange(40)
    p = np.where(np.arange(40) < counts[:, None], 1e-6, 0.9).ravel()
    bars = panels(blockmt.correct(p, by=np.repeat(counts, 40), method="bh"))[1].patches
    assert [bar.get_width() for bar in bars[:3]] == [39, 38, 37]


@pytest.mark.parametrize("scale", ["p", "log", "neglog10"])
def test_the_crossing_is_in_decades_on_every_scale(scale):
    p = np.array([0.001, 0.01, 0.2, 0.9])
    given = {"p": p, "log": np.log(p), "neglog10": -np.log10(p)}[scale]
    crossing = panels(blockmt.correct(given, method="bh", scale=scale))[1]
    assert_close(crossing.lines[0].get_ydata(), np.log10(p))
