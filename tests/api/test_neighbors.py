"""Which blocks touch, for each way of making them, and what the guarantee then says."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import reference
from cases import assert_same_bits, mixed_study, quiet
from command import EXAMPLE, column, refusal, succeed

import blockmt
from blockmt import Blocks

pytestmark = quiet
P = mixed_study(900, 1)[0] ** 2
POSITION = np.random.default_rng(2).integers(1, 3000, P.size)
CHROMOSOME = np.where(np.arange(P.size) % 3, "chr1", "X")
# Of 40 bases, with 10 uncovered after every second one.
STARTS = np.cumsum([20, *[40, 50] * 32])
BED = [(name, start, start + 40) for name in ("1", "X") for start in STARTS]


def place_among_intervals(outside):
    if outside == "between":
        return np.searchsorted(np.union1d(STARTS, STARTS + 40), POSITION)
    beyond = np.maximum(STARTS + 1 - POSITION[:, None], POSITION[:, None] - STARTS - 40)
    return np.where((beyond.min(axis=1) > 0) & (outside == "drop"), -1, beyond.argmin(axis=1))


REGIONS = {
    "windows": ({"window": 50}, POSITION // 50, "50 bases"),
    **{
        outside: (
            {"intervals": BED, "outside": outside},
            place_among_intervals(outside),
            "10 bases" if outside == "between" else "40 bases",
        )
        for outside in ("nearest", "drop", "between")
    },
}


@pytest.mark.parametrize("kind", REGIONS)
@pytest.mark.parametrize("method", ["block_bh", "trimmed_bh", "adaptive_trimmed_bh"])
def test_regions_in_memory_and_in_files(method, kind, here, monkeypatch):
    regions, places, distance = REGIONS[kind]
    if kind == "windows":
        blocks = Blocks.from_windows(CHROMOSOME, POSITION, 50)
    else:
        blocks = Blocks.from_intervals(CHROMOSOME, POSITION, **regions)
    result = blockmt.correct(P, blocks, method=method, neighbors=True)
    p, labels = np.where(places < 0, np.nan, P), list(zip(CHROMOSOME, places, strict=True))
    expected = reference.decisions(method, p, labels, 0.05, 0.5, lambda label: label[1] % 2, q=3)
    assert result.reject.tolist() == expected
    by_hand = Blocks.from_windows(CHROMOSOME, np.maximum(places, 0), 1)
    assert_same_bits(result.adjusted, blockmt.p_adjust(p, method, blocks=by_hand, neighbors=True))
    assert (result.adjusted > blockmt.p_adjust(P, method, blocks=blocks)).any()
    assert f"independence between tests more than {distance} apart" in result.guarantee

    monkeypatch.setattr("blockmt._io.disk.text.PIECE_BYTES", 3000)
    pd.DataFrame({"chr": CHROMOSOME, "pos": POSITION, "p": P}).to_csv("in.csv", index=False)
    report = blockmt.correct_files("in.csv", "out.csv", method=method, neighbors=True, **regions)
    assert report.to_dict() == result.to_dict()
    written = column(Path("out.csv").read_text().replace("NA", "nan"), "p_adjusted")
    assert_same_bits(written, result.adjusted)


@pytest.mark.parametrize(
    ("blocks", "words"),
    [
        (Blocks.from_sizes([1, 7, 0, 4, 2]), "between tests more than 4 positions apart"),
        (Blocks.from_tiles((9, 9), 3), "between tests more than 3 apart along any axis"),
        (Blocks.from_tiles((9, 9), (3, 2)), "more than 3 or 2 apart along the respective axis"),
        (Blocks.from_intervals(1, [5, 15], [(1, 0, 9), (1, 9, 20)]), "on different chromosomes"),
    ],
)
def test_the_guarantee_states_the_distance(blocks, words):
    assert words in blockmt.trimmed_bh(np.ones(blocks.shape), blocks, neighbors=True).guarantee


def test_runs_on_either_side_of_an_empty_one_touch():
    plain, gapped = Blocks.from_sizes([30] * 30), Blocks.from_sizes([30, 0] * 30)
    adjusted = [blockmt.trimmed_bh(P, b, neighbors=True).adjusted for b in (plain, gapped)]
    assert_same_bits(*adjusted)
    with pytest.raises(ValueError, match="with n and sizes of 0"):
        blockmt.trimmed_bh(P, gapped, neighbors=True, n=5000)


def test_pandas_order_and_pickles_keep_the_geometry():
    table = pd.DataFrame({"pos": POSITION, "p": P})
    blocks = pickle.loads(pickle.dumps(Blocks.from_windows(1, table["pos"], 50)))
    result = blockmt.trimmed_bh(table["p"][::-1], blocks, neighbors=True)
    expected = blockmt.trimmed_bh(P, Blocks.from_windows(1, POSITION, 50), neighbors=True)
    assert_same_bits(result.adjusted[::-1], expected.adjusted)
    again = pickle.loads(pickle.dumps(result))
    pd.testing.assert_frame_equal(again.block_table(), result.block_table())


def test_blocks_stored_without_geometry_say_so():
    blocks, _ = pickle.loads((Path(__file__).parents[1] / "data/format1.pickle").read_bytes())
    assert blockmt.trimmed_bh([0.001, 0.02, 0.9], blocks).n_rejected == 2
    with pytest.raises(
        ValueError, match=r"saved by blockmt 0\.1, .*; make them with Blocks\.from_w"
    ):
        blockmt.trimmed_bh([0.001, 0.02, 0.9], pickle.loads(pickle.dumps(blocks)), neighbors=True)


@pytest.mark.parametrize(
    ("p", "blocks", "method", "text"),
    [
        (P, POSITION, "trimmed_bh", "these blocks are labels or rows"),
        (P.reshape(-1, 3), None, "trimmed_bh", "these blocks are labels or rows"),
        (P, Blocks.from_gaps(1, POSITION, 9), "trimmed_bh", "these blocks are parted by gaps"),
        (
            P,
            Blocks.from_sizes([900]),
            "adaptive_block_bh",
            "its guarantee needs independent blocks",
        ),
        (P, None, "bh", "the methods that do are 'block_bh', 'trimmed_bh', 'adaptive_trimmed_bh'"),
    ],
)
def test_refusals(p, blocks, method, text):
    with pytest.raises(ValueError, match=text):
        blockmt.correct(p, blocks, method=method, neighbors=True)


def test_the_command_line():
    words = "adjust", EXAMPLE, "--block", "probe", "--method"
    assert succeed(*words, "trimmed_bh").stdout.count("TRUE") == 803
    assert succeed(*words, "adaptive_trimmed_bh").stdout.count("TRUE") == 832
    assert "make them with --window or --intervals" in refusal(*words, "trimmed_bh", "--neighbors")


def test_compare_runs_the_methods_that_take_neighbors():
    table = blockmt.compare(P, Blocks.from_windows(1, POSITION, 50), neighbors=True)
    assert table["method"].tolist() == ["trimmed_bh", "adaptive_trimmed_bh", "block_bh"]
    assert table["assumption"].str.contains("50 bases apart").all()


@pytest.mark.parametrize(
    ("make", "arguments", "words"),
    [
        (Blocks.from_sizes, [[1, 3, 0, 7, 2]], "tests more than 3 positions apart"),
        (Blocks.from_sizes, [[2, 7, 1, 2]], "tests more than 1 positions apart"),
        (Blocks.from_sizes, [[4, 4]], "and between blocks that touch ("),
        (Blocks.from_tiles, [(9,), 3], "tests more than 3 apart along any axis"),
        (Blocks.from_tiles, [(9, 9), (3, 2)], "tests more than 3 or 2 apart along the"),
        (Blocks.from_tiles, [(9, 9, 9), (3, 2, 4)], "tests more than 3, 2 or 4 apart along the"),
    ],
)
def test_the_distance_is_that_of_the_shortest_inner_block(make, arguments, words):
    blocks = make(*arguments)
    assert words in blockmt.trimmed_bh(np.ones(blocks.shape), blocks, neighbors=True).guarantee


def test_one_row_of_tiles_is_a_line_of_runs():
    tiles, runs = Blocks.from_tiles((1, 900), (1, 30)), Blocks.from_sizes([30] * 30)
    expected = blockmt.trimmed_bh(P, runs, neighbors=True).adjusted
    assert_same_bits(blockmt.trimmed_bh(P[None], tiles, neighbors=True).adjusted[0], expected)


def test_block_bh_gives_the_known_counts_and_says_what_they_rest_on():
    p = ((37 * np.arange(1, 601) ** 2 % 1009 + 1) / 1010) ** 5
    result = blockmt.block_bh(p, Blocks.from_sizes([5] * 120), neighbors=True)
    assert (result.n_rejected, result.n_rejected_blocks) == (202, 108)
    for words in ("not peer reviewed", "counts as two", "covers the list of blocks too"):
        assert words in result.guarantee
    assert "peer" not in blockmt.block_bh(p, Blocks.from_sizes([5] * 120)).guarantee
    assert "108 blocks pass" in str(result.plot().axes[1].get_legend_handles_labels()[1])


def test_block_bh_on_tiles_with_an_empty_colour():
    rows, columns = np.indices((30, 30)) // 5
    p = np.where((rows % 2 == 0) & (columns % 2 == 0), np.nan, P.reshape(30, 30))
    labels = list(zip(rows.flat, columns.flat, strict=True))
    expected = reference.decisions(
        "block_bh", p.ravel(), labels, 0.05, colour_of=lambda at: (at[0] % 2, at[1] % 2)
    )
    result = blockmt.block_bh(p, Blocks.from_tiles((30, 30), 5), neighbors=True)
    assert result.reject.ravel().tolist() == expected


@pytest.mark.parametrize("n_signals", [0, 20])
def test_block_bh_holds_both_rates_with_dependence_across_edges(n_signals):
    """The noise is a moving average as wide as a window, so each window shares the next one's."""
    rng, (runs, width, windows) = np.random.default_rng(5), (1500, 8, 100)
    sums = rng.normal(size=(runs, width * windows + width)).cumsum(axis=1)
    z = (sums[:, width:] - sums[:, :-width]) / np.sqrt(width)
    null = np.ones(width * windows, bool)
    null[np.arange(n_signals) * 5 * width] = False
    blocks = Blocks.from_sizes([width] * windows)
    given = {"blocks": blocks, "neighbors": True, "axis": 1, "scale": "z"}
    reject = blockmt.p_adjust(z + 4.5 * ~null, "block_bh", **given) <= 0.05
    false, listed = (
        flags.reshape(runs, windows, width).any(axis=2) for flags in (reject & null, reject)
    )
    for wrong, found in [(reject & null, reject), (false, listed)]:
        shares = wrong.sum(axis=1) / np.maximum(found.sum(axis=1), 1)
        assert 0.005 < shares.mean() < 0.05 + 3 * shares.std() / np.sqrt(runs)
    assert listed.sum(axis=1).mean() >= 0.7 * n_signals
