import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from cases import assert_close, assert_same_bits, mixed_study, quiet
from hypothesis import given
from hypothesis import strategies as st

import blockmt
from blockmt import Blocks

pytestmark = quiet
INTERVALS = [("chr1", 100, 200), ("chr1", 0, 10), ("chr1", 200, 300), ("chrX", 50, 60)]


def labels_of(blocks):
    return blockmt.block_bh(np.full(blocks.shape, 0.5), blocks).to_frame()["block"].tolist()


def test_sizes():
    assert labels_of(Blocks.from_sizes([2, 0, 1])) == [0, 0, 2]
    assert Blocks.from_sizes([2, 0, 1]).sizes.to_dict() == {0: 2, 2: 1}


def test_blocks_do_not_follow_their_source():
    labels = np.array([1, 0, 1])
    blocks = Blocks.from_labels(labels)
    labels[:] = 0
    assert labels_of(blocks) == [1, 0, 1]


def test_windows():
    blocks = Blocks.from_windows(["chr1", "1", 2, "CHR1", 1.0], [99, 100, 99, 0, 199], 100)
    assert labels_of(blocks) == [("1", 0), ("1", 100), ("2", 0), ("1", 0), ("1", 100)]


@given(
    st.lists(st.tuples(st.sampled_from("12X"), st.integers(0, 60)), min_size=1), st.integers(0, 9)
)
def test_gaps_against_a_walk_along_the_chromosome(sites, gap):
    expected, previous = {}, None
    for site in sorted(sites):
        joins = previous and previous[0] == site[0] and site[1] - previous[1] <= gap
        expected[site], previous = expected[previous] if joins else site, site
    blocks = Blocks.from_gaps(*map(list, zip(*sites, strict=True)), gap)
    assert labels_of(blocks) == [expected[site] for site in sites]


def test_intervals_follow_the_bed_convention():
    blocks = Blocks.from_intervals([1, 1, 1, 1, "x"], [1, 10, 200, 201, 51], INTERVALS)
    assert labels_of(blocks) == [("1", 1), ("1", 1), ("1", 101), ("1", 201), ("X", 51)]


@pytest.mark.parametrize(
    ("outside", "starts"),
    [("between", [11, 11, 101, 301, 0, 61, 0]), ("nearest", [1, 101, 101, 201, 51, 51, 0])],
)
def test_positions_outside_intervals(outside, starts):
    chromosomes, positions = list("1111XX7"), [55, 100, 150, 900, 1, 70, 5]
    blocks = Blocks.from_intervals(chromosomes, positions, pd.DataFrame(INTERVALS), outside=outside)
    assert labels_of(blocks) == list(zip(chromosomes, starts, strict=True))


def test_chromosomes_without_intervals_are_pointed_out():
    with pytest.warns(blockmt.BlockmtWarning, match="no interval lies on the chromosomes '23'"):
        Blocks.from_intervals(["01", "23"], [5, 55], INTERVALS, outside="drop")
    with pytest.raises(ValueError, match="the intervals name '1', 'X'"):
        Blocks.from_intervals("NC_000001.11", [5], INTERVALS, outside="nearest")


def test_dropped_positions_are_not_tests():
    blocks = Blocks.from_intervals("1", [5, 50, 150], INTERVALS, outside="drop")
    result = blockmt.block_bh([0.01, 0.001, 0.5], blocks, nan_policy="raise")
    assert_same_bits(result.adjusted, [0.02, np.nan, 0.5])


def test_series_of_coordinates_are_matched_by_index():
    chromosome, position = pd.Series(["2", "1"], ["b", "a"]), pd.Series([5, 500], ["a", "b"])
    result = blockmt.block_bh(
        pd.Series([0.1, 0.2], ["b", "a"]), Blocks.from_windows(chromosome, position, 100)
    )
    assert result.to_frame()["block"].to_dict() == {"b": ("2", 500), "a": ("1", 0)}


@pytest.mark.parametrize(
    ("call", "text"),
    [
        (
            lambda: Blocks.from_intervals("1", [5, 100], INTERVALS),
            "1:100 at position 1 lies outside",
        ),
        (lambda: Blocks.from_intervals("9", [5], INTERVALS), "cover the chromosomes '1', 'X'"),
        (lambda: Blocks.from_intervals("1", [5], [*INTERVALS, (1, 9, 20)]), "overlap at 1:10"),
        (lambda: Blocks.from_intervals("1", [5], [(1, 9, 9)]), "an end above it"),
        (lambda: Blocks.from_intervals("1", [5], INTERVALS, outside="skip"), "unknown outside"),
        (lambda: Blocks.from_windows("1", [5, 1.5], 10), "is 1.5 at position 1"),
        (lambda: Blocks.from_windows("1", [-5], 10), "is -5 at position 0"),
        (lambda: Blocks.from_windows("1", [5], 0), "width must be a whole number from 1"),
        (lambda: Blocks.from_sizes([2, -1]), "is -1 at position 1"),
        (lambda: Blocks.from_tiles((4, 4), (2, 2, 2)), "one for each of the 2 axes"),
        (lambda: labels_of(Blocks.from_gaps("1", [5, None], 1)), "missing at position 1"),
    ],
)
def test_refusals(call, text):
    with pytest.raises(ValueError, match=re.escape(text)):
        call()


def test_tiles_are_smaller_at_the_edges():
    blocks = Blocks.from_tiles((5, 3, 4), (2, 3, 3))
    assert labels_of(blocks) == [(i // 2, 0, k // 3) for i, _, k in np.ndindex(5, 3, 4)]
    assert Blocks.from_tiles((3, 3), 2).sizes.tolist() == [4, 2, 2, 1]


def test_an_atlas_with_nan_outside_the_mask():
    p, regions = (array.reshape(6, 5, 4).astype(float) for array in mixed_study(120, 7))
    inside = regions > 0
    p[~inside] = regions[~inside] = np.nan
    adjusted = blockmt.adaptive_block_bh(p, regions).adjusted
    assert_same_bits(
        adjusted[inside], blockmt.adaptive_block_bh(p[inside], regions[inside]).adjusted
    )
    assert np.isnan(adjusted[~inside]).all()


def test_dropped_tests_are_not_counted_in_any_slice():
    blocks = blockmt.Blocks.from_intervals(
        [1] * 5, [1, 2, 15, 21, 22], [(1, 0, 10), (1, 20, 30)], outside="drop"
    )
    p = np.array([[0.01, 0.02, 0.001, 0.3, 0.6], [0.5, 0.04, 0.9, 0.002, 0.7]])
    expected = 4 * p
    expected[:, 2] = np.nan
    found = blockmt.p_adjust(p, "bonferroni", blocks=blocks, axis=1)
    assert_close(found, np.minimum(expected, 1))


def block_sizes(blocks):
    p = [0.5] * blocks.shape[0]
    return blockmt.correct(p, blocks, method="bh").block_table()["size"].tolist()


def test_a_test_midway_joins_the_earlier_interval():
    intervals = [(1, 0, 10), (1, 19, 30)]
    blocks = Blocks.from_intervals([1] * 3, [10, 15, 20], intervals, outside="nearest")
    assert block_sizes(blocks) == [2, 1]


def test_the_mitochondrial_chromosome_has_one_name():
    assert block_sizes(Blocks.from_windows(["chrM", "MT", "M", "chrMT"], [1, 2, 3, 4], 100)) == [4]


@pytest.mark.parametrize("bad", ["chr1\t20", "chr1\t30\t20"])
def test_the_faulty_line_of_a_bed_file_is_named(tmp_path, bad):
    path = tmp_path / "regions.bed"
    path.write_text(f"# regions\nchr1\t0\t10\n{bad}\n")
    with pytest.raises(ValueError, match=r"regions\.bed, line 3\b"):
        Blocks.from_intervals([1], [5], path)


@pytest.mark.parametrize(
    ("last", "text"),
    [("1\t20", "ld.bed, line 3: expected"), ("1\t5\t20", "ld.bed, line 2 and ld.bed, line 3")],
)
def test_lines_of_a_bed_file_count_from_one(here, last, text):
    Path("ld.bed").write_text(f"# regions\n1\t0\t10\n{last}\n")
    with pytest.raises(ValueError, match=text):
        Blocks.from_intervals("1", [5], "ld.bed")


def test_labels_have_the_form_of_the_tests():
    position = pd.Series([5, 15, np.nan, 7], list("abcd"))
    labels = Blocks.from_windows("chr1", position, 10).labels
    assert labels.dropna().to_dict() == {"a": ("1", 0), "b": ("1", 10), "d": ("1", 0)}
    assert Blocks.from_tiles((2, 3), 2).labels.tolist() == [[(0, 0), (0, 0), (0, 1)]] * 2
    assert Blocks.from_sizes([2, 1]).labels.tolist() == [0, 0, 1]
    frame = pd.DataFrame({"x": ["g", "h"]})
    assert Blocks.from_labels(frame["x"]).labels.tolist() == ["g", "h"]


@pytest.mark.parametrize("method", ["block_bh", "trimmed_bh"])
def test_masked_blocks_decide_as_if_the_rest_were_missing(method):
    rng = np.random.default_rng(0)
    p, mask, tiles = (
        rng.random((20, 30)) ** 6,
        rng.random((20, 30)) < 0.4,
        Blocks.from_tiles((20, 30), 4),
    )
    mask[:, 8:12] = False
    whole = blockmt.p_adjust(np.where(mask, p, np.nan), method, blocks=tiles, neighbors=True)
    part = blockmt.p_adjust(p[mask], method, blocks=tiles[mask], neighbors=True)
    assert part.tolist() == whole[mask].tolist()
    assert tiles[mask].labels.tolist() == tiles.labels[mask].tolist()


def test_picked_blocks_keep_their_index_and_their_positions():
    position = pd.Series([5, 15, 17, 7], list("abcd"))
    picked = Blocks.from_windows(1, position, 10)[position[::-1] > 6]
    assert picked.labels.index.tolist() == ["b", "c", "d"]
    table = blockmt.block_bh(pd.Series({"d": 0.1, "c": 0.2, "b": 0.3}), picked).block_table()
    assert table["lead_position"].tolist() == [7, 17]
    assert picked[1:].shape == picked[[0, 2]].shape == (2,)
    with pytest.raises(TypeError, match="labels has single tests"):
        picked[0]
