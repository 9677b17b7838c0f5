"""The kernel that numbers labels of text, in every layout, against pandas and a dict."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from cases import assert_same_bits
from hypothesis import given
from hypothesis import strategies as st

import blockmt
from blockmt._blocks.labels import group_by_labels
from blockmt._common import threads as threading

# Of every length around a key's two words, and different in any one place.
NEAR = st.builds(
    lambda n, at, c: ("a" * at + c + "a" * n)[:n],
    st.integers(0, 40),
    st.integers(0, 40),
    st.sampled_from("abé中😀"),
)
TEXTS = st.none() | NEAR | st.text(st.characters(codec="utf-8", min_codepoint=1), max_size=20)


@st.composite
def columns(draw):
    pool = np.array(draw(st.lists(TEXTS, min_size=1, max_size=30)), object)
    rng, copies = np.random.default_rng(draw(st.integers(0, 99))), draw(st.integers(0, 40))
    runs, stacked = np.repeat(pool, copies), np.tile(pool, copies)
    return draw(
        st.sampled_from([runs, stacked, rng.permutation(runs), np.append(runs, stacked)])
    ).tolist()


def in_chunks(texts, kind):
    """Slices of a longer array, one of them empty."""
    whole, cut = pa.array(["before"] * 3 + texts, kind), len(texts) // 3
    return pa.chunked_array([whole[3 : 3 + cut], whole[:0], whole[3 + cut :]], kind)


FORMS = {
    "string": lambda texts: in_chunks(texts, pa.string()),
    "large_string": lambda texts: in_chunks(texts, pa.large_string()).combine_chunks(),
    "Polars": lambda texts: pl.from_arrow(in_chunks(texts, pa.string()), rechunk=False),
    "categorical": lambda texts: pl.Series(texts, dtype=pl.Categorical),
    "pandas, Arrow": lambda texts: pd.Series(["x", *texts], dtype="string[pyarrow]")[1:],
    "pandas, Python": lambda texts: pd.Series(texts, dtype="string[python]"),
    "objects": lambda texts: np.array(
        [t if t is None else "".join(list(t)) for t in texts], object
    )[::-1][::-1],
    "NaN": lambda texts: np.array([np.nan if text is None else text for text in texts], object),
    "StringDType": lambda texts: np.array(texts, np.dtypes.StringDType(na_object=None)),
}


def assert_numbered(labels, texts, threads):
    codes, distinct = pd.factorize(np.array(texts, object))
    found = group_by_labels(labels, threads)
    np.testing.assert_array_equal(found.block_index.block_of_each(), codes)
    assert found.labels().tolist() == distinct.tolist()


@pytest.fixture(scope="module", autouse=True)
def _threads_for_few_values():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(threading, "VALUES_PER_THREAD", 3)
        yield


@pytest.mark.parametrize("form", FORMS)
@given(texts=columns(), threads=st.sampled_from([1, 2, 5]))
def test_against_factorize(form, texts, threads):
    assert_numbered(FORMS[form](texts), texts, threads)


@given(texts=columns(), threads=st.sampled_from([1, 2]))
def test_numpy_s_fixed_widths(texts, threads):
    texts = [text or "" for text in texts]
    assert_numbered(np.array(texts, str), texts, threads)
    encoded = [text.encode() for text in texts]
    assert_numbered(np.array(encoded, bytes), encoded, threads)


@pytest.mark.parametrize("pattern", ["{}", "ENSG{:011}", "x" * 30 + "{}" + "x" * 30])
@pytest.mark.parametrize("threads", [1, 2])
def test_many_labels_grow_the_table_and_stay_apart(pattern, threads):
    """Among so many, the few bits of a hash that a slot holds agree again and again."""
    texts = list(map(pattern.format, np.random.default_rng(0).integers(150_000, size=300_000)))
    assert_numbered(pl.Series(texts), texts, threads)


def test_equal_bytes_of_other_characters_and_other_objects_stay_apart():
    labels = ["\x01\x01", "\u0101", "a", "a\0", "a\0b", "a\0c", "\0" * 20, "\0" * 21]
    assert blockmt.Blocks.from_labels(labels).n_blocks == len(labels)
    assert blockmt.Blocks.from_labels(["1"] * 20 + [1, (1,), np.str_("1")]).n_blocks == 3


@pytest.mark.parametrize("make", [np.array, pl.Series, lambda t: pd.array(t, "string[pyarrow]")])
def test_labels_that_are_made_late_are_those_of_the_call(make):
    labels = make(list("aabc"))
    result = blockmt.block_bh([0.01, 0.2, 0.3, 0.9], labels, by=make(list("xxxy")))
    labels[0] = "z"
    for found in (result, pickle.loads(pickle.dumps(result))):
        assert found.block_table()["block"].tolist() == list("abc")


def test_sets_on_a_repeated_index_take_all_rows_of_a_name():
    p = pd.Series([1e-9, 0.5, 1e-9, 0.9, 1e-9], list("abacb"))
    with pytest.warns(blockmt.BlockmtWarning, match="1 of the sets' 4 members.*'z'"):
        table = blockmt.true_discoveries(p, {"one": ["b", "a"], "two": ["z", "c"]})
    assert_same_bits(table[["n_chosen", "true_at_least"]], [[4, 3], [1, 0]])
