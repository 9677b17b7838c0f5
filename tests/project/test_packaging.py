"""A wheel built from the sdist runs the main job, and R, from another folder."""

import os
import re
import subprocess
import sys
import zipfile

from command import ROOT

import blockmt


def test_sdist_to_wheel_to_main_job(tmp_path):
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT]
    # This mode compiles soonest, and the other tests run on the release flags.
    checked = os.environ | {"BLOCKMT_BUILD": "checked"}
    subprocess.run(build, check=True, capture_output=True, cwd=tmp_path, env=checked)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
        assert {"blockmt/py.typed", "blockmt/_kernels.pyi"} <= set(archive.namelist())

    def python(*words):
        env = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
        command = [sys.executable, *words]
        return subprocess.check_output(command, cwd=tmp_path, env=env, text=True)

    example = "site/blockmt/datasets/leukemia.csv.gz"
    assert python("-m", "blockmt", "adjust", example, "--block", "probe").count("TRUE") == 811
    code = """import blockmt.r, rpy2.robjects as ro; blockmt.r.attach()
print(blockmt.__file__, *ro.r("p_adjust(c(.1, .3))"), blockmt.r.cross_validate([[.1]]).agrees)"""
    installed = str(tmp_path / "site/blockmt/__init__.py")
    assert python("-c", code).split() == [installed, "0.2", "0.3", "True"]


def test_versions_agree():
    assert f"\nVersion: {blockmt.__version__}\n" in (ROOT / "r_bridge/DESCRIPTION").read_text()
    assert f"\nversion: {blockmt.__version__}\n" in (ROOT / "CITATION.cff").read_text()


def test_the_stub_lists_every_kernel():
    stub = (ROOT / "blockmt/_kernels.pyi").read_text()
    names = [name for name in dir(blockmt._kernels) if not name.startswith("_")]
    assert [name for name in names if not re.search(rf"^(def |class )?{name}\b", stub, re.M)] == []
