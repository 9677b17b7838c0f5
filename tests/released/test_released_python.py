"""Python and the command line against the record of each release. Additions pass; changes fail."""

import dataclasses
import io
import json
import pickle
from collections.abc import Mapping

import numpy as np
import pytest
from cases import quiet
from command import succeed
from matplotlib import pyplot
from matplotlib.figure import Figure
from released import python_calls as calls
from released.plain import HERE, REPORT_FIELDS, assert_keeps, describe, recorded, tolerance
from released.releases import RELEASES, each

import blockmt

pytestmark = quiet


@each("interface")
def test_names_signatures_and_flags(release, case, old):
    assert_keeps(release.calls.INTERFACE[case](), old)


@pytest.mark.usefixtures("here")
@each("outputs")
def test_outputs(release, case, old):
    assert_keeps(release.calls.OUTPUTS[case](), old, tolerance(case))


@each("results")
def test_results_of_every_method(release, case, old):
    method, setting = case.split(": ")
    options = release.calls.SETTINGS[setting]
    if method == "stagewise_dtu":  # releases took a missing test for one without a block
        missing = np.isnan(options.get("p", calls.P))
        options = options | {"blocks": np.ma.array(calls.CODES, mask=missing)}
    assert_keeps(calls.method_result(method, options), old, tolerance(case))


@each("keywords")
def test_named_procedures_take_every_keyword_they_took(release, case, old):
    for accepted in old:
        keywords = release.calls.KEYWORDS[accepted]
        expected = calls.call(blockmt.correct, keywords, method=case)
        result = calls.call(getattr(blockmt, case), keywords)
        assert_keeps(describe(result), describe(expected), where=accepted)


@each("keywords")
def test_named_procedures_take_p_and_blocks_by_position(release, case, old):
    procedure = getattr(blockmt, case)
    records = (recorded("results", other.folder) for other in RELEASES)
    expected = next(record[key] for record in records if (key := f"{case}: defaults") in record)
    assert_keeps(describe(procedure(calls.P, calls.CODES)), expected)
    assert_keeps(describe(procedure(calls.GRID)), describe(procedure(calls.GRID, None)))


def test_classes_keep_their_nature():
    assert issubclass(blockmt.BlockmtWarning, UserWarning)
    assert issubclass(blockmt.Result, blockmt.Report)
    assert isinstance(blockmt.METHODS, Mapping)
    report, method = calls.released_report(), blockmt.METHODS["bh"]
    assert len({report, calls.released_report(), method, blockmt.METHODS["bh"]}) == 2
    assert dataclasses.replace(report, alpha=0.1).alpha == 0.1
    assert set(REPORT_FIELDS) <= set(dataclasses.asdict(report))
    for frozen, field in [(report, "n0"), (blockmt.correct(calls.GRID), "n0"), (method, "name")]:
        with pytest.raises(AttributeError):
            setattr(frozen, field, None)


def test_methods_survive_pickling():
    for method in blockmt.METHODS.values():
        assert pickle.loads(pickle.dumps(method)) == method


class Inert:
    def __setstate__(self, state):
        pass


class WithoutBlockmt(pickle.Unpickler):
    def find_class(self, module, name):
        return Inert if module.startswith("blockmt") else super().find_class(module, name)


def opened(release, name):
    stored = (release.folder / f"stored/{name}.pickle").read_bytes()
    if b"pandas" in stored:
        try:
            WithoutBlockmt(io.BytesIO(stored)).load()
        except Exception as error:
            pytest.skip(f"this pandas cannot open the labels that another stored: {error!r}")
    return pickle.loads(stored)


@each("stored")
def test_released_pickles_open_whole_and_can_be_stored_again(release, case, old):
    stored = opened(release, case)
    for value in (stored, pickle.loads(pickle.dumps(stored))):
        assert_keeps(calls.everything_in(value), old, tolerance(case))


@each("stored", starting="result")
def test_released_pickles_plot(release, case, old):
    figure = opened(release, case).plot()
    assert isinstance(figure, Figure)
    pyplot.close(figure)


@each("stored")
def test_new_objects_show_what_the_released_ones_did(release, case, old):
    assert_keeps(calls.everything_in(release.calls.STORED[case]()), old, tolerance(case))


def test_a_released_json_report_makes_a_report():
    fields = recorded("stored/report")
    del fields["version"]
    expected = recorded("stored")["report_of_files"]
    assert_keeps(calls.everything_in(blockmt.Report(**fields)), expected)


@pytest.mark.parametrize("release", RELEASES, ids=str)
def test_a_new_json_report_holds_what_the_released_one_did(release, tmp_path):
    report = tmp_path / "report.json"
    succeed("adjust", HERE / "study.csv", *release.calls.REPORT_FLAGS, "--report", report)
    old = recorded("stored/report", release.folder) | {"version": blockmt.__version__}
    assert_keeps(json.loads(report.read_text()), old)


@pytest.mark.parametrize(
    ("old", "grown", "changed"),
    [
        ({"a": 1, "b": 2}, {"a": 1, "c": 3, "b": 2}, {"b": 2, "a": 1}),
        ({"a": 1}, {"a": 1, "b": 2}, {"a": 1.0}),
        ([0.1], [0.1], [0.10000000000000002]),
        ({"columns": ["a"]}, {"columns": ["a", "b"]}, {"columns": ["b", "a"]}),
        ({"warnings": ["a b"]}, {"warnings": ["c", "a b"]}, {"warnings": []}),
        ({"names": ["a"]}, {"names": ["b", "a"]}, {"names": ["b"]}),
        ({"required": ["a"]}, {"required": []}, {"required": ["a", "b"]}),
        ({"text": "FDR at 0.1."}, {"text": "FDR at 0.1, if so."}, {"text": "FDR at 0.15."}),
    ],
)
def test_the_comparison_allows_growth_only(old, grown, changed):
    assert_keeps(grown, old)
    with pytest.raises(AssertionError):
        assert_keeps(changed, old)
