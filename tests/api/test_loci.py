"""Blocks along a genome: their table and their Manhattan plot, in memory and from files."""

import pickle
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from cases import quiet
from command import cells_of, refusal, succeed
from scipy.special import ndtri_exp

import blockmt
from blockmt import Blocks
from blockmt._api import job_pictures
from blockmt._blocks.sites import natural_order
from blockmt._drivers.files import solutions
from blockmt._plots import skyline

pytestmark = quiet
CASES = Path(__file__).parents[1] / "data" / "cases"
POSITIONS = ["first_position", "last_position", "lead_position"]
RNG, COUNT = np.random.default_rng(7), 3000
STUDY = pd.DataFrame(
    {
        "CHR": RNG.choice(["10", "X", "2", "1"], COUNT),
        "POS": RNG.permutation(100_000)[:COUNT] + 1,
        "ID": [f"rs{number}" for number in range(COUNT)],
        "A1": RNG.choice(["A", "C"], COUNT),
        "A2": RNG.choice(["G", "T"], COUNT),
        "trait": RNG.choice(["bmi", "ldl"], COUNT),
        "P": np.where(RNG.random(COUNT) < 0.1, np.nan, RNG.random(COUNT)),
    }
)
STUDY.loc[[5, 900, 2500], "P"] = 1e-30, 1e-20, 1e-9
WINDOWS = Blocks.from_windows(STUDY["CHR"], STUDY["POS"], 10_000)


@pytest.fixture(autouse=True)
def _study_in_many_parts(here, monkeypatch):
    monkeypatch.setattr("blockmt._io.disk.text.PIECE_BYTES", 9000)
    STUDY.to_csv("in.csv", index=False)
    yield
    plt.close("all")


@pytest.fixture
def figures(monkeypatch):
    """The Manhattan plots that jobs on files draw."""
    found, draw = [], job_pictures.draw_manhattan
    monkeypatch.setattr(
        job_pictures, "draw_manhattan", lambda *given: found.append(draw(*given)) or found[-1]
    )
    return found


def shown(figure):
    (axes,) = figure.axes
    *points, leads, threshold = axes.lines
    return {
        "ticks": [label.get_text() for label in axes.get_xticklabels()],
        "names": [text.get_text() for text in axes.texts],
        "leads": sorted(leads.get_ydata()),
        "threshold": threshold.get_ydata()[0],
        "n_points": sum(len(line.get_xdata()) for line in points),
    }


@pytest.mark.parametrize("by", [None, "trait"])
def test_the_table_has_the_extent_and_the_lead_of_each_locus(by):
    result = blockmt.block_bh(STUDY["P"][::-1], WINDOWS, by=by and STUDY[by])
    table = pickle.loads(pickle.dumps(result)).block_table()
    assert list(table)[-4:] == ["n_rejected", *POSITIONS]
    tested = STUDY.dropna()
    loci = tested.groupby([*filter(None, [by]), "CHR", tested["POS"] // 10_000])
    leads = STUDY["POS"][loci["P"].idxmin()]
    expected = zip(loci["POS"].min(), loci["POS"].max(), leads, strict=True)
    assert sorted(table[POSITIONS].itertuples(index=False, name=None)) == sorted(expected)


@pytest.mark.parametrize("hits_only", [False, True])
@pytest.mark.parametrize("by", [None, "trait"])
@pytest.mark.parametrize("method", ["block_bh", "bh", "stagewise"])
def test_files_give_that_table_and_the_cells_of_the_leads(method, by, hits_only):
    given = {"method": method, "by": by, "significant_only": hits_only, "window": 10_000}
    blockmt.correct_files("in.csv", block_table="loci.csv", lead=["ID", "A?", "3..4"], **given)
    table = pd.read_csv("loci.csv").set_index("lead_position", drop=False).sort_index()
    assert list(table)[-6:] == [*POSITIONS, "lead_ID", "lead_A1", "lead_A2"]
    leads = STUDY.set_index("POS").loc[table.index]
    for name in ("ID", "A1", "A2"):
        assert table[f"lead_{name}"].tolist() == leads[name].tolist()
    wanted = blockmt.correct(STUDY["P"], WINDOWS, by=by and STUDY[by], method=method).block_table()
    wanted = wanted[wanted["n_rejected"] >= hits_only].sort_values("lead_position")
    assert table[POSITIONS].values.tolist() == wanted[POSITIONS].values.tolist()


def test_lead_cells_stay_as_written_and_take_no_name_of_a_figure():
    Path("odd.csv").write_text(
        'chr,position,P,row\n1,5,1e-400,"007, $x$"\n1,6,1e-500,1.50\n2,1,.5,\n'
    )
    succeed(
        "adjust", "odd.csv", "--window", 9, "--block-table", "b.csv", "--lead", "row", "--lead", 2
    )
    cells = cells_of("b.csv")
    assert cells["lead_position"] == cells["lead_position_2"] == ["6", "1"]
    assert (cells["lead_row"], cells["lead_row_2"]) == (["2", "3"], ["1.50", "NA"])


def test_parquet_leads_keep_their_types_even_without_a_hit():
    STUDY.assign(P=0.9).to_parquet("in.parquet")
    for hits_only in (False, True):
        given = {"window": 10_000, "lead": "POS..ID", "significant_only": hits_only}
        blockmt.correct_files("in.parquet", block_table="b.parquet", **given)
        table = pd.read_parquet("b.parquet")
        assert (len(table), table["lead_POS"].dtype.kind) == (0 if hits_only else 40, "i")


@pytest.mark.parametrize("scale", ["p", "log", "neglog10", "z"])
def test_the_plot_is_the_same_on_every_scale(scale):
    p = STUDY["P"].set_axis(STUDY["ID"])
    logs = np.log(p)
    values = {"p": p, "log": logs, "neglog10": -np.log10(p), "z": ndtri_exp(logs - np.log(2))}
    blocks = Blocks.from_windows(STUDY["CHR"].to_numpy(), STUDY["POS"].to_numpy(), 10_000)
    found = shown(blockmt.block_bh(values[scale], blocks, scale=scale).plot(kind="manhattan"))
    assert found["ticks"] == ["1", "2", "10", "X"]
    assert found["names"] == ["rs5", "rs900", "rs2500"]
    assert found["n_points"] == p.count()
    np.testing.assert_allclose(found["leads"], [9, 20, 30], rtol=1e-9, atol=0)
    assert found["threshold"] == pytest.approx(-np.log10(3 * 0.05 / p.count()), rel=1e-9, abs=0)


def test_files_are_drawn_without_holding_the_rows(figures, monkeypatch):
    monkeypatch.setattr(solutions, "load", None)
    words = "adjust", "in.csv", "--method", "block_bh", "--window", 10_000, "--plot", "m.svg"
    succeed(*words, "--plot-kind", "manhattan", "--lead", "A1", "--lead", "ID")
    succeed(*words, "--plot-kind", "manhattan")
    expected = shown(blockmt.block_bh(STUDY["P"], WINDOWS).plot(kind="manhattan"))
    assert expected["names"][0] == f"{STUDY['CHR'][5]}:{STUDY['POS'][5]}"
    assert shown(figures[0]) == expected | {"names": ["rs5", "rs900", "rs2500"]}
    assert shown(figures[1]) == expected


def test_values_below_the_floats_have_their_own_height(figures):
    Path("tiny.csv").write_text("chr,pos,p\n1,5,1e-400\n1,6,1e-500\n1,50,.5\n")
    blockmt.correct_files("tiny.csv", window=9, plot="m.png", plot_kind="manhattan")
    assert (shown(figures[0])["leads"], shown(figures[0])["names"]) == ([500], ["1:6"])


@pytest.mark.parametrize("p", [0.0, 0.9, np.nan])
@pytest.mark.parametrize("options", [{}, {"weights": [1, 2, 3]}, {"method": "stagewise"}])
def test_plots_of_odd_studies_have_finite_axes(p, options):
    blocks = Blocks.from_gaps(["$a$", "$a$", "b_1"], [1, 2, 3], 5)
    result = blockmt.correct([p] * 3, blocks, **{"method": "block_bh"} | options)
    figure = result.plot(kind="manhattan")
    figure.savefig("m.png")
    assert 0 < figure.axes[0].get_ylim()[1] < 10


def test_the_plot_says_if_the_list_has_no_guarantee():
    for method, covered in [("block_bh", True), ("bh", False)]:
        figure = blockmt.correct(STUDY["P"], WINDOWS, method=method).plot(kind="manhattan")
        assert ("does not cover" not in figure.axes[0].get_title()) == covered


def test_the_skyline_stays_small_and_keeps_the_peaks(monkeypatch):
    monkeypatch.setattr(skyline, "_MOST_SQUARES", 2000)
    seen, heights = skyline.Skyline(), RNG.exponential(size=50_000)
    heights[777] = 80
    for start in range(0, heights.size, 5000):
        seen.add(np.arange(start, start + 5000), heights[start : start + 5000])
    x, y = seen.points()
    assert x.size <= 2000
    assert y.max() == pytest.approx(80, rel=0.01)
    assert abs(x[y.argmax()] - 777) <= np.diff(np.unique(x)).min() / 2


def test_chromosomes_come_in_their_natural_order():
    names = ["1", "2", "2L", "10", "X", "Y", "MT", "UN2", "UN10"]
    mixed = RNG.permutation(names).tolist()
    assert [mixed[at] for at in natural_order(mixed)] == names


def test_refusals():
    assert "--window" in refusal(
        "adjust", "in.csv", "--block", "CHR", "--plot", "m.png", "--plot-kind", "manhattan"
    )
    assert "--block-table" in refusal("adjust", "in.csv", "--window", 9, "--lead", "ID")
    words = "adjust", "in.csv", "--window", 9, "--block-table", "b.csv", "--lead"
    assert "of --lead fits no column" in refusal(*words, "Z*")
    with pytest.raises(ValueError, match="needs blocks along a genome"):
        blockmt.block_bh(STUDY["P"], STUDY["CHR"]).plot(kind="manhattan")


def test_plink_blocks_include_their_first_variant():
    words = "--intervals", CASES / "plink.blocks.det", "--block-table", "b.csv", "--lead", "SNP"
    succeed(
        "adjust", CASES / "plink_variants.tsv", "--method", "bh", "--outside", "between", *words
    )
    cells = cells_of("b.csv")
    assert (cells["size"], cells["n_rejected"]) == (["3", "2"], ["3", "0"])
    assert (cells["lead_SNP"][0], cells["lead_position"][0]) == ("b", "200")


@pytest.mark.parametrize(
    ("text", "sizes"),
    [
        ("LOC CHR START STOP\n1 7 10 19\n2 7 20 30\n", [2, 2]),  # LAVA
        ("LOC CHR START STOP\n1 7 10 20\n2 7 20 30\n", [3, 1]),
        ("chr start.index end.index start.bp end.bp\n7 1 1 10 10\n7 2 4 19 30\n", [1, 3]),  # gpart
        ("chr start stop\nchr7 10 20\nchr7 20 30\n", [2, 1]),  # LDetect, which is BED
        ("name chrom start end\na 7 10 20\nb 7 20 30\n", [2, 1]),
    ],
)
def test_lists_of_ld_blocks_are_known_by_their_header(text, sizes):
    Path("list.txt").write_text(text)
    Path("marked.txt").write_text("# the chrom start end of each block\n#" + text)
    for intervals in ("list.txt", "marked.txt", pd.read_csv("list.txt", sep=" ")):
        blocks = Blocks.from_intervals(7, [10, 19, 20, 30], intervals, outside="drop")
        assert blocks.sizes.tolist() == sizes
