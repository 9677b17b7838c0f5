"""Estimates of the number of true nulls, and the signs that the input was filtered."""

from pathlib import Path

import numpy as np
import pytest
from cases import quiet

import blockmt
from blockmt._common.messages import collected


@pytest.mark.parametrize("n0", [None, 30])
def test_filtered_input_matters_only_if_n0_is_estimated(n0):
    with collected() as messages:
        blockmt.correct(np.linspace(0.001, 0.1, 40), method="storey_bh", n0=n0)
    assert any("looks filtered" in message for message in messages) == (n0 is None)


@quiet
def test_equal_slopes_are_not_a_rise():
    # The slopes (9 - i) / (1 - p) are 8, 8, 6.98, 5.88, 4.76, 4.29 and 2.90, then rise to 3.33.
    p = [[0, 0.125, 0.14, 0.15, 0.16, 0.3, 0.31, 0.7]]
    assert blockmt.correct(p, method="group_bh").n0 == 4


@quiet
def test_equal_slopes_among_ties_are_not_a_rise():
    # (9 - i) / (1 - p(i)) is 8, 8, 6.9, 5.7, 4.6, and then rises to 6.
    p = [[0, 0.125, 0.125, 0.125, 0.125, 0.5, 0.75, 0.875]]
    assert blockmt.correct(p, method="group_bh").n0 == 7


def looks_filtered(report):
    return any("looks filtered" in message for message in report.warnings)


@quiet
def test_a_sign_must_be_stronger_among_many_families():
    # 0.92 ** 120 is 5e-5: rare in one family, but not among twenty.
    low, complete = np.linspace(0.01, 0.92, 120), np.linspace(0.01, 0.999, 120)
    options = {"method": "storey_bh", "lam": 0.95}
    assert looks_filtered(blockmt.correct(low, **options))
    p, by = np.r_[low, np.tile(complete, 19)], np.repeat(np.arange(20), 120)
    assert not looks_filtered(blockmt.correct(p, by=by, **options))


@quiet
def test_the_largest_value_may_be_in_any_file(here):
    for name, top in [("all.csv", 0.999), ("hits.csv", 0.01)]:
        Path(name).write_text("p\n" + "".join(f"{p}\n" for p in np.linspace(1e-4, top, 200)))
    for files in (["all.csv", "hits.csv"], ["hits.csv", "all.csv"]):
        report = blockmt.correct_files(files, "out.csv", method="bonferroni", verbose=False)
        assert not looks_filtered(report)
