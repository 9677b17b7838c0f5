"""As users install it, outside the checkout: from a wheel, and from a git URL in R.

These fetch the dependencies with pip. The build is the checked one, which compiles soonest.
"""

import os
import shutil
import subprocess
import sys
import zipfile

import pytest
from command import ROOT
from no_index import without_index
from systems import needs_posix

import blockmt

pytestmark = needs_posix
SOURCES = ["blockmt", "csrc", "r_bridge", "scripts"]
SOURCES += ["pyproject.toml", "setup.py", "MANIFEST.in", "README.md", "LICENSE"]
IN_R = """library(blockmt); study <- read.csv("study.csv.gz")
cat(block_bh(pvalue ~ probe, data = study)$n_rejected, reticulate::import("blockmt")$`__file__`)"""


def copy_sources(folder):
    for name in SOURCES:
        if (ROOT / name).is_dir():
            shutil.copytree(
                ROOT / name, folder / name, ignore=shutil.ignore_patterns("*.so", "__py*")
            )
        else:
            shutil.copy(ROOT / name, folder)


@pytest.fixture
def run(tmp_path):
    for name in ("source", "library", "envs"):
        (tmp_path / name).mkdir()
    copy_sources(tmp_path / "source")
    shutil.copy(ROOT / "blockmt/datasets/leukemia.csv.gz", tmp_path / "study.csv.gz")
    libraries = os.pathsep.join(filter(None, [str(tmp_path / "library"), os.environ.get("R_LIBS")]))
    unset = ("PYTHONPATH", "RETICULATE_PYTHON", "RETICULATE_PYTHON_ENV", "PYTHONDONTWRITEBYTECODE")
    env = {name: value for name, value in os.environ.items() if name not in unset}
    env |= {"BLOCKMT_BUILD": "checked", "R_LIBS": libraries, "WORKON_HOME": str(tmp_path / "envs")}
    env |= without_index(tmp_path)
    env["PIP_NO_COMPILE"] = "0"  # which is how pip spells --no-compile

    def run(*words, **more):
        done = subprocess.run(words, cwd=tmp_path, env=env | more, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return run


def old_python(path):
    """A stand-in that says it is Python 3.9."""
    path.parent.mkdir(parents=True, exist_ok=True)
    fake = (
        "import sys; sys.version_info = (3, 9); exec(sys.argv[2] if sys.argv[2:] else 'print(3.9)')"
    )
    path.write_text(f'#!/bin/sh\nexec "{sys.executable}" -c "{fake}" "$@"\n')
    path.chmod(0o755)
    return path


def test_make_finds_a_newer_python_and_replaces_an_environment_of_an_old_one(tmp_path):
    old = old_python(tmp_path / "old/python3")
    old_python(tmp_path / "env/bin/python")
    path = os.pathsep.join([str(old.parent), os.path.dirname(sys.executable), os.environ["PATH"]])

    def ensure(*python):
        words = ROOT / "scripts/ensure_venv.sh", tmp_path / "env", *python
        return subprocess.run(
            words, env=os.environ | {"PATH": path}, capture_output=True, text=True
        )

    assert "needs Python 3.11 or later" in ensure(old).stderr
    assert "afresh" in ensure().stdout
    made = (tmp_path / "env/interpreter").stat().st_mtime_ns
    assert (ensure().stdout, (tmp_path / "env/interpreter").stat().st_mtime_ns) == ("", made)
    assert (tmp_path / "env/pyvenv.cfg").exists()


def assert_the_main_job_runs(run, folder):
    programs = folder / "envs/r-blockmt/bin"
    count, file = run("Rscript", "-e", IN_R).split()
    assert (count, file.startswith(str(programs.parent))) == ("777", True)
    code = """import blockmt; study = blockmt.datasets.load_leukemia()
print(blockmt.block_bh("pvalue", "probe", data=study))"""
    assert "777 of 37,875" in run(programs / "python", "-c", code)
    assert (
        run(programs / "blockmt", "adjust", "study.csv.gz", "--block", "probe").count("TRUE") == 811
    )


def from_a_wheel(run, tmp_path):
    assert "installs without a compiler" in run(
        sys.executable, "source/scripts/make_wheel.py", "dist"
    )
    (wheel,) = tmp_path.glob("dist/*.whl")
    assert (tmp_path / f"dist/blockmt-{blockmt.__version__}.tar.gz").exists()
    assert ("manylinux" in wheel.name) == (sys.platform == "linux")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
        assert {"blockmt/py.typed", "blockmt/_kernels.pyi"} <= set(archive.namelist())
    code = """import blockmt.r, rpy2.robjects as ro; blockmt.r.attach()
print(blockmt.__file__, *ro.r("p_adjust(c(.1, .3))"), blockmt.r.cross_validate([[.1]]).agrees)"""
    printed = run(sys.executable, "-c", code, PYTHONPATH=str(tmp_path / "site"))
    assert printed.split() == [str(tmp_path / "site/blockmt/__init__.py"), "0.2", "0.3", "True"]

    run(tmp_path / "envs/r-blockmt/bin/python", "-m", "pip", "uninstall", "--yes", "blockmt")
    install = "blockmt::install_blockmt(commandArgs(TRUE)[1], commandArgs(TRUE)[2])"
    run("Rscript", "-e", install, wheel, sys.executable, CC="false")
    assert_the_main_job_runs(run, tmp_path)


def from_a_git_url_in_r(run, tmp_path):
    git = [
        "git",
        "-C",
        "source",
        "-c",
        "user.name=blockmt",
        "-c",
        "user.email=noreply@blockmt.invalid",
    ]
    for words in (["init"], ["add", "."], ["commit", "-m", "The commit to install"]):
        run(*git, *words)
    install = "remotes::install_git(commandArgs(TRUE), subdir = 'r_bridge', dependencies = FALSE)"
    run("Rscript", "-e", install, (tmp_path / "source").as_uri())
    run(*git, "rm", "pyproject.toml", "setup.py")
    run(*git, "commit", "-m", "A later commit, which cannot be installed")
    # As on a Mac: python3 is too old, and a first try has left an environment of it.
    old_python(tmp_path / "envs/r-blockmt/bin/python")
    (tmp_path / "envs/r-blockmt/pyvenv.cfg").touch()
    old = old_python(tmp_path / "old/python3").parent
    path = os.pathsep.join([str(old), os.path.dirname(sys.executable), os.environ["PATH"]])
    run("Rscript", "-e", "blockmt::install_blockmt()", PATH=path)
    run(*git, "checkout", "HEAD~")
    assert_the_main_job_runs(run, tmp_path)


def test_from_a_git_url_and_then_from_a_wheel(run, tmp_path):
    """In one test, so that R's environment gets its dependencies once."""
    from_a_git_url_in_r(run, tmp_path)
    from_a_wheel(run, tmp_path)
