"""R's memory as Python borrows it."""

import ctypes
import gc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from released import r_side

from blockmt.r import _backend, _loans
from blockmt.r._host import rinterface
from blockmt.r._numbering import NA_INTEGER, as_codes

AGREES = """function() {
    p <- seq_len(2e4) / 2e4
    identical(p_adjust(p, "BH"), p.adjust(p, "BH"))
}"""


@pytest.fixture(scope="module", autouse=True)
def _attached():
    with r_side.attached():
        yield


@pytest.fixture
def requests(monkeypatch):
    """Those that p_adjust gets, kept beyond their calls."""
    seen, task = [], _backend._TASKS["p_adjust"]
    monkeypatch.setitem(_backend._TASKS, "p_adjust", lambda x: seen.append(x) or task(x))
    yield seen
    seen.clear()
    monkeypatch.undo()
    _loans.release_unused()


def megabytes_in_r():
    gc.collect()
    return r_side.r("function() gc()['Vcells', 'used'] * 8 / 1e6")[0]


def is_borrowed(array):
    return isinstance(array.base, ctypes.Array)


def test_a_long_vector_is_read_in_place_and_cannot_be_written(requests):
    p = rinterface().FloatSexpVector(np.linspace(0, 1, 20_000).tolist())
    r_side.r("function(p) p_adjust(p)", p)
    assert np.shares_memory(requests[0]["p"], np.asarray(p.memoryview()))
    assert not requests[0]["p"].flags.writeable


def test_the_answers_go_into_the_blanks(monkeypatch):
    replies, fill = [], _loans.fill_blanks
    monkeypatch.setattr(_loans, "fill_blanks", lambda *x: replies.append(fill(*x)) or replies[-1])
    r_side.r("function() block_bh(seq_len(2e4) / 2e4, rep(1:200, 100))")
    assert replies[0]["filled"] == ["reject", "adjusted"]


def test_r_keeps_a_vector_exactly_as_long_as_an_array_needs_it(requests):
    r_side.r("function() p_adjust(0.1)")
    requests.clear()
    before = megabytes_in_r()
    r_side.r("function() length(p_adjust(rep(0.25, 2e6)))")
    assert 15 < megabytes_in_r() - before < 20
    assert (requests.pop()["p"] == 0.25).all()
    r_side.r("function() p_adjust(0.1)")
    assert megabytes_in_r() - before < 4


@pytest.mark.parametrize("call", ["correct(p, g)", "p_adjust(p, 'BH')", "correct(p + 1, g)"])
def test_nothing_is_kept_after_a_call(call):
    code = f"function() {{ p <- seq_len(2e4) / 2e4; g <- rep(1:200, 100); try({call}, TRUE) }}"
    r_side.r(code)
    assert not _loans._preserved


def test_a_vector_that_is_not_in_memory_is_copied(requests):
    call = "p_adjust(rep(0.5, 2e4), 'block_bh', blocks = 1:20000)"
    r_side.r(f"function() suppressWarnings({call})")
    assert is_borrowed(requests[0]["p"])
    assert not is_borrowed(requests[0]["blocks.key1.labels"])


def test_everything_is_copied_if_r_cannot_be_reached(requests, monkeypatch):
    monkeypatch.setattr(_loans, "r_library", lambda: None)
    assert r_side.r(AGREES)[0]
    assert not is_borrowed(requests[0]["p"])


def test_a_collection_at_any_allocation_does_no_harm():
    code = """function() {
        p <- (seq_len(2e4) / 2e4)^2
        run <- function() block_bh(p + 0, rep(200:1, 100), weights = rep(1:2, 1e4))
        expected <- run()
        on.exit(gctorture2(0))
        gctorture2(101)
        identical(run(), expected)
    }"""
    assert r_side.r(code)[0]


def test_nothing_can_be_borrowed_outside_a_loan():
    with pytest.raises(RuntimeError, match="lent no vectors"):
        _loans.borrow(0)


@pytest.mark.parametrize(
    "values",
    [[NA_INTEGER, NA_INTEGER + 1, -1, 0, 1, 2**31 - 1], [np.nan, -np.inf, -0.0, 0.0, 0.5, np.inf]],
)
@given(places=st.lists(st.integers(0, 5), min_size=1), width=st.integers(1, 3), rise=st.booleans())
def test_codes_are_those_of_r(values, places, width, rise):
    labels = [values[place] for place in np.repeat(sorted(places) if rise else places, width)]
    whole = isinstance(values[0], int)
    in_r = (rinterface().IntSexpVector if whole else rinterface().FloatSexpVector)(labels)
    expected = r_side.r("function(x) match(x, unique(x[!is.na(x)]))", in_r)
    found = as_codes(np.array(labels, np.int32 if whole else np.float64))
    assert found.tolist() == expected.memoryview().tolist()
