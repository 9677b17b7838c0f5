"""What is written in several places must agree."""

import re

from command import ROOT

import blockmt


def test_versions_agree():
    assert f"\nVersion: {blockmt.__version__}\n" in (ROOT / "r_bridge/DESCRIPTION").read_text()
    assert f"\nversion: {blockmt.__version__}\n" in (ROOT / "CITATION.cff").read_text()


def test_the_stub_lists_every_kernel():
    stub = (ROOT / "blockmt/_kernels.pyi").read_text()
    names = [name for name in dir(blockmt._kernels) if not name.startswith("_")]
    assert [name for name in names if not re.search(rf"^(def |class )?{name}\b", stub, re.M)] == []


def test_the_workflow_tests_each_python_that_gets_a_wheel():
    wheels = re.findall(r"cp3(\d+)-", (ROOT / "pyproject.toml").read_text())
    workflow = (ROOT / ".github/workflows/ci.yml").read_text()
    assert re.findall(r"3\.(\d+)", re.search(r"python: \[.*", workflow)[0]) == wheels
