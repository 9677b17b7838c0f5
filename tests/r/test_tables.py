"""R's tables against Python's, and from the results that the release saved."""

import numpy as np
import pytest
from cases import METHODS, assert_same_bits, mixed_study, quiet
from released import r_side
from released.plain import HERE, recorded

import blockmt
from blockmt.r._host import rinterface

pytestmark = quiet


@pytest.fixture(scope="module", autouse=True)
def _attached():
    with r_side.attached():
        yield


def assert_same_table(code, expected, *vectors):
    embedded = rinterface()
    kinds = {
        "U": embedded.StrSexpVector,
        "i": embedded.IntSexpVector,
        "f": embedded.FloatSexpVector,
    }
    given = [kinds[x.dtype.kind](x.tolist()) for x in vectors]
    found = r_side.entries(r_side.r(code, *given))
    assert list(found) == list(expected)
    for name, column in expected.items():
        if column.dtype.kind == "f":
            values = np.array(list(found[name]))
            assert_same_bits(np.where(np.isnan(values), np.nan, values), column.to_numpy())
        else:
            assert list(found[name]) == (column + 1 if name == "lead" else column).tolist(), name


@pytest.mark.parametrize("kind", [int, float, str])
@pytest.mark.parametrize("method", METHODS)
def test_block_table_is_pythons(method, kind):
    p, labels = mixed_study(300, 25)
    labels = (np.asarray(labels) * 7 % 25).astype(kind)
    family = (2 - np.arange(p.size) % 3).astype(kind)
    code = "function(p, g, f = NULL) block_table(suppressWarnings(correct(p, g, '%s', by = f)))"
    expected = blockmt.correct(p, labels, method=method).block_table()
    assert_same_table(code % method, expected, p, labels)
    expected = blockmt.correct(p, labels, method=method, by=family).block_table()
    assert_same_table(code % method, expected, p, labels, family)


@pytest.mark.parametrize("name", recorded("r_results"))
def test_released_results_give_the_tables_of_new_ones(name):
    old = r_side.r("readRDS", str(HERE / f"stored/{name}.rds"))
    tables = """function(x) list(
        blocks = if (!is.null(x$n_blocks)) block_table(x), lambda = x$lambda,
        tidy = generics::tidy(x), glance = generics::glance(x)
    )"""
    found, expected = (r_side.r(tables, x) for x in (old, r_side.calls("results")[name]()))
    without_positions = """function(x) {
        if (!is.null(x$blocks)) x$blocks[paste0(c("first", "last", "lead"), "_position")] <- NULL
        x
    }"""  # which no release stored
    assert r_side.describe(found) == r_side.describe(r_side.r(without_positions, expected))
