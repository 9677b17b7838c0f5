"""The forms in which true_discoveries takes its sets, and what it says."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from scipy import sparse

from blockmt import BlockmtWarning, Blocks, true_discoveries

pytestmark = pytest.mark.filterwarnings("error")
NAMES = list("abcdefg")
P = pd.Series([0.001, 0.015, 0.018, 0.3, 0.6, 0.9, np.nan], NAMES)
SMALL = [True, True, True, False, False, False, True]
PATHWAY = [False, True, True, False, False, True, False]
GAPPY = [True, True, True, None, False, None, True]
BOTH = [["small", 3, 2], ["pathway", 3, 1]]
GENES = list("xxyzzww")
TABLE = {"p": P.tolist(), "small": SMALL, "pathway": PATHWAY, "gene": GENES}
ROWS = np.array([[0.001, 0.5], [0.7, 0.004], [0.3, 0.9], [1.0, 1.0]])


def rows(*given, **options):
    return true_discoveries(*given, **options).iloc[:, :3].to_numpy().tolist()


@pytest.mark.parametrize(
    "mask",
    [
        SMALL,
        GAPPY,
        np.array(SMALL),
        np.ma.array([True] * 7, mask=~np.array(SMALL)),
        pd.Series(SMALL, NAMES)[::-1],
        pd.Series(GAPPY, NAMES, dtype="boolean")[::-1],
        pd.Series(GAPPY, NAMES, dtype="bool[pyarrow]"),
        pd.Series(GAPPY, NAMES, dtype="category"),
        pd.Series(SMALL, NAMES).drop("d").reindex(NAMES),
        pl.Series(GAPPY),
        pa.array(GAPPY),
        {"a", "b", "c"},
    ],
)
def test_one_set_in_any_container_where_missing_is_not_chosen(mask):
    assert rows(P, mask) == [["chosen", 3, 2]]
    assert rows(P, {"mine": mask}) == [["mine", 3, 2]]


@pytest.mark.parametrize(
    "sets",
    [
        {"small": ["c", "a", "b", "a", "g"], "pathway": ("b", "c", "f")},
        {"small": P.index[:3], "pathway": pd.Series(["b", "c", "f"])},
        {"small": np.array(SMALL, int), "pathway": pl.Series(["b", "c", "f"])},
        pd.Series({"small": ["a", "b", "c"], "pathway": ["b", "c", "f"]}),
        pd.DataFrame({"small": SMALL, "pathway": PATHWAY}, NAMES)[::-1],
        pd.DataFrame({"small": GAPPY, "pathway": PATHWAY}, NAMES, dtype=float),
        pl.DataFrame({"small": GAPPY, "pathway": PATHWAY}),
    ],
)
def test_overlapping_sets(sets):
    assert rows(P, sets) == BOTH


def test_positions_and_a_matrix_of_masks():
    assert rows(P.to_numpy(), {"small": [2, 1, 0, 0], "pathway": np.array([1, 2, 5])}) == BOTH
    assert rows(P.to_numpy(), {"two": [0, 1]}) == [["two", 2, 1]]
    assert rows(P, np.column_stack([SMALL, PATHWAY])) == [[0, 3, 2], [1, 3, 1]]


def test_members_are_labels_where_there_are_any():
    assert rows(P.set_axis([6, 5, 4, 3, 2, 1, 0]), {"s": [4, 5, 6]}) == [["s", 3, 2]]
    assert rows(P.set_axis(GENES), {"s": ["x", "y"]}) == [["s", 3, 2]]
    assert rows(P, {"s": ["x", "z"]}, GENES) == [["s", 2, 1]]
    assert rows(P, {"s": [("x", 1), ("z", 1)]}, {"gene": GENES, "one": [1] * 7}) == [["s", 2, 1]]
    assert rows(xr.DataArray(P, dims="gene"), {"s": ["a", "b", "c"]}) == [["s", 3, 2]]


@pytest.mark.parametrize("container", [pd.DataFrame, pl.DataFrame, pa.table, dict])
def test_names_of_columns(container):
    data = container(TABLE)
    assert rows("p", "small", data=data) == [["chosen", 3, 2]]
    assert rows("p", ["small", "pathway"], data=data) == BOTH
    assert rows("p", {"small": "small", "pathway": PATHWAY}, data=data) == BOTH
    assert rows("p", "gene", data=data) == [["x", 2, 1], ["y", 1, 0], ["z", 2, 0], ["w", 1, 0]]
    assert rows("p", ["gene", "small"], data=data)[0] == [("x", True), 2, 1]
    assert rows("p", "small", "gene", data=data) == [["chosen", 2, 1]]


def test_a_test_without_a_label_is_in_no_set_and_an_empty_set_has_no_share():
    table = true_discoveries(P, ["u", "u", "u", None, "v", None, "untested"])
    assert table.iloc[:, :3].to_numpy().tolist() == [["u", 3, 2], ["v", 1, 0], ["untested", 0, 0]]
    np.testing.assert_array_equal(table["fdp_at_most"], [1 / 3, 1, np.nan])
    assert rows(P, {"none": []}) == [["none", 0, 0]]
    assert rows(P, {}) == rows([], []) == []


def test_blocks_objects_as_sets_and_as_blocks():
    runs = Blocks.from_sizes([3, 4])
    assert rows(P, runs) == [[0, 3, 2], [1, 3, 0]]
    assert rows(P, SMALL, runs) == [["chosen", 1, 1]]
    regions = Blocks.from_intervals("1", range(1, 8), [("1", 0, 3)], outside="drop")
    assert [row[1:] for row in rows(P, regions)] == [[3, 2]]


def test_rows_are_blocks_and_the_note_says_so():
    expected = [["chosen", 2, 2]]
    assert rows(ROWS, ROWS < 0.01) == rows(ROWS, [True, True, False, False]) == expected
    assert rows([[0.001], [0.7, 0.004], [0.9]], [[True], [False, True], [False]]) == expected
    frame = pd.DataFrame(ROWS, list("abcd"))
    assert rows(frame, (frame < 0.01).iloc[::-1, ::-1]) == rows(frame, {"a", "b"}) == expected
    cube = xr.DataArray(ROWS, dims=["gene", "time"])
    assert rows(cube, (cube < 0.01).T) == expected
    assert "count blocks (the rows of p)" in true_discoveries(ROWS, ROWS < 0.01).attrs["note"]


def test_absent_entries_of_a_sparse_matrix_are_tests():
    dense = np.ones((6, 3))
    dense[[0, 1, 2], [0, 2, 1]] = 0.001, 0.004, 0.02
    matrix, mask = sparse.csr_array(np.where(dense < 1, dense, 0)), dense < 1
    for chosen in (mask, sparse.csr_array(mask), mask.any(axis=1), {0, 1, 2}):
        assert rows(matrix, chosen) == rows(dense, chosen) == [["chosen", 3, 1]]
    assert rows(matrix, list("aabbcc")) == [["a", 2, 1], ["b", 2, 0], ["c", 2, 0]]


def test_the_guarantee_is_shown_and_saved():
    table = true_discoveries(P, SMALL, alpha=0.1)
    note = table.attrs["note"]
    assert all(words in note for words in ("at least 0.9,", "count tests", "positive dependence"))
    assert note in repr(table)
    assert note in table._repr_html_()
    saved = pickle.loads(pickle.dumps(table))
    assert (type(saved), saved.attrs["note"]) == (pd.DataFrame, note)
    assert "independent blocks" in true_discoveries(P, SMALL, GENES).attrs["note"]


@pytest.mark.parametrize(
    ("p", "chosen", "text"),
    [
        (np.linspace(1e-4, 0.04, 20), [True] * 20, "looks filtered.*mark the hits in chosen"),
        (np.linspace(1e-4, 0.7, 500), [True] * 500, "looks filtered"),
        (P.rename("padj"), SMALL, "padj"),
        ([0, 0, 0, 0.9], [True] * 4, "exactly 0"),
        (P, {"s": ["a", "TP53"], "t": ["b"]}, "1 of the sets' 3 members.*'TP53' in the set 's'"),
    ],
)
def test_warnings(p, chosen, text):
    with pytest.warns(BlockmtWarning, match=text) as caught:
        table = true_discoveries(p, chosen)
    assert table.attrs["warnings"] == (str(caught[0].message),)


@pytest.mark.parametrize(
    ("p", "chosen", "text"),
    [
        (P, None, "chosen must be a mask"),
        (P, "small", "pass data too"),
        (P, SMALL[:3], r"chosen has shape \(3,\)"),
        (P, ["a", "b"], r"\{name: members\}"),
        (P, {"s": pd.Series(SMALL)}, "the set 's' has no entry for 'a'"),
        (P, {"s": 3}, "must be a mask or a list of members"),
        (P, {"s": ["A", "B"]}, "no member of any set is in the index of p"),
        (P, pd.DataFrame(True, NAMES, ["s", "s"]), "several sets named 's'"),
        (P.to_numpy(), {"s": ["a"]}, "p has no index"),
        (P.to_numpy(), {"s": [-1]}, "position -1"),
        (P.to_numpy(), {"s": [7]}, "position 7"),
        (P * 2, SMALL, "p must lie in"),
    ],
)
def test_refusals(p, chosen, text):
    with pytest.raises((ValueError, TypeError), match=text):
        true_discoveries(p, chosen)


def test_missing_p_values_can_be_refused():
    with pytest.raises(ValueError, match="missing at position 6"):
        true_discoveries(P, SMALL, nan_policy="raise")
