"""R against the record of each release. Additions pass; changes fail."""

import pytest
from cases import quiet
from released import r_side
from released.plain import among, assert_keeps, describe, recorded, tolerance
from released.python_calls import CODES, P
from released.releases import RELEASES, each

import blockmt

pytestmark = quiet


@pytest.fixture(scope="module", autouse=True)
def _attached():
    with r_side.attached():
        yield


@pytest.mark.parametrize("release", RELEASES, ids=str)
def test_exports_s3_methods_and_their_formals(release):
    assert_keeps(r_side.interface(), recorded("r_interface", release.folder))


@each("interface", starting="methods")
def test_every_released_method_is_listed(release, case, old):
    assert among(old, r_side.r("function() blockmt_methods()[[1]]"))


@each("r_values")
def test_values(release, case, old):
    value = r_side.calls("values", release.folder)[case]()
    assert_keeps(r_side.describe(value), old, tolerance(case))


@each("r_results")
def test_new_results_show_what_the_released_ones_did(release, case, old):
    result = r_side.calls("results", release.folder)[case]()
    assert_keeps(r_side.everything_in(result), old, tolerance(case))


@each("r_results")
def test_released_rds_files_open_whole(release, case, old):
    result = r_side.r("readRDS", str(release.folder / f"stored/{case}.rds"))
    as_stored = recorded("r_results", release.folder, correct=None)[case]
    assert_keeps(r_side.everything_in(result), as_stored, tolerance(case))


def test_cross_validation_fields():
    check = blockmt.r.cross_validate(P, CODES)
    assert isinstance(check, blockmt.r.CrossValidation)
    assert_keeps([check.method, check.n_tests, check.agrees], ["adaptive_block_bh", 23, True])
    assert isinstance(check.max_relative_difference, float)
    assert_keeps(describe(check.differing_decisions), {"dtype": "int64", "shape": [0]})
