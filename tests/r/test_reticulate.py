"""R as the host: the installed R package, each time in an R process of its own."""

import os
import re
import subprocess
import sys
import venv

import analyses
import numpy as np
import pytest
import tutorial
from cases import METHODS, assert_same_bits, quiet
from command import ROOT
from no_index import without_index

import blockmt


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("r")
    libraries = os.pathsep.join(filter(None, [str(folder), os.environ.get("R_LIBS")]))
    settings = without_index(folder) | {"R_LIBS": libraries, "RETICULATE_PYTHON": sys.executable}

    def run(*words, cwd=folder, **overrides):
        given = os.environ | settings | overrides
        env = {name: value for name, value in given.items() if value is not None}
        done = subprocess.run(words, cwd=cwd, env=env, capture_output=True, text=True, timeout=900)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    run("R", "CMD", "INSTALL", "-l", folder, ROOT / "r_bridge")
    run.env = os.environ | settings
    return run


def test_r_cmd_check_and_its_testthat_suite(run, tmp_path):
    run("R", "CMD", "build", ROOT / "r_bridge", cwd=tmp_path)
    log = run(
        "R", "CMD", "check", "--no-manual", f"blockmt_{blockmt.__version__}.tar.gz", cwd=tmp_path
    )
    assert "Status: OK" in log, log
    suite = (tmp_path / "blockmt.Rcheck/tests/testthat.Rout").read_text()
    assert re.search(r"FAIL 0 \| WARN 0 \| SKIP 0 \| PASS \d{3}", suite)
    assert "tests rejected" in (tmp_path / "blockmt.Rcheck/blockmt-Ex.Rout").read_text()


@quiet
def test_the_example_study_bit_for_bit(run, tmp_path):
    study = blockmt.datasets.load_leukemia()
    study["pvalue"].to_numpy().tofile(tmp_path / "p")
    (tmp_path / "probe").write_text("\n".join(study["probe"]) + "\n")
    code = """library(blockmt); p <- readBin("p", "double", 1e6); probe <- readLines("probe")
        each <- lapply(blockmt_methods()$name, function(m) correct(p, probe, m)$adjusted)
        writeBin(unlist(each), "adjusted")"""
    run("Rscript", "-e", code, cwd=tmp_path)
    expected = [blockmt.p_adjust("pvalue", name, blocks="probe", data=study) for name in METHODS]
    assert_same_bits(np.fromfile(tmp_path / "adjusted"), np.concatenate(expected))


def test_long_vectors_are_lent_and_not_copied(run):
    code = """library(blockmt); p <- seq_len(4e6) / 4e6; invisible(p_adjust(p[1:2e4]))
        before <- gc(reset = TRUE)["Vcells", "used"]; adjusted <- p_adjust(p, "BH")
        cat((gc()["Vcells", "max used"] - before) / length(p))"""
    assert float(run("Rscript", "-e", code)) < 1.5


def test_loading_starts_no_python(run):
    assert run("Rscript", "-e", 'library(blockmt); cat(isNamespaceLoaded("reticulate"))') == "FALSE"


def test_suggested_packages_load_only_for_their_objects(run, tmp_path):
    run("Rscript", "-e", 'saveRDS(bit64::as.integer64(100), "n.rds")', cwd=tmp_path)
    code = """library(blockmt); table <- block_table(block_bh(c(0.1, 0.2, 0.3), c(1, 1, 2)))
        suggested <- c("bit64", "generics", "limma", "S4Vectors")
        cat(any(suggested %in% loadedNamespaces()), p_adjust(0.001, n = readRDS("n.rds")))"""
    assert run("Rscript", "-e", code, cwd=tmp_path) == "FALSE 0.1"


SETUP = """cat(blockmt::blockmt_available(),
    tryCatch(blockmt::p_adjust(0.1), blockmt_setup_error = conditionMessage))"""


@pytest.mark.parametrize(
    ("package", "text"),
    [
        ("raise ModuleNotFoundError('No module named blockmt')", "cannot import blockmt"),
        (
            "__version__ = '0.0.1'",
            f"has blockmt 0.0.1, but this R package needs {blockmt.__version__}",
        ),
        (None, "Python could not be started"),
    ],
)
def test_a_broken_setup_names_the_remedy(run, tmp_path, package, text):
    (tmp_path / "blockmt.py").write_text(package or "")
    broken = (
        {"PYTHONPATH": str(tmp_path)} if package else {"RETICULATE_PYTHON": str(tmp_path / "no")}
    )
    said = run("Rscript", "-e", SETUP, **broken)
    assert said.startswith("FALSE")
    assert text in said
    assert "blockmt::install_blockmt()" in said
    assert "Traceback" not in said


@pytest.fixture
def unchosen(tmp_path):
    """No Python is named, and the folder holds an active environment without blockmt."""
    venv.create(tmp_path / ".venv", symlinks=True)
    (tmp_path / "envs").mkdir()
    unset = dict.fromkeys(["RETICULATE_PYTHON", "RETICULATE_PYTHON_ENV"])
    found = {"VIRTUAL_ENV": str(tmp_path / ".venv"), "WORKON_HOME": str(tmp_path / "envs")}
    return {"cwd": tmp_path, **unset, **found}


@pytest.fixture
def installed(unchosen, tmp_path):
    (tmp_path / "envs/r-blockmt").symlink_to(sys.prefix)
    # reticulate 1.28 ignores ./.venv, but prefers this to a hint, as 1.46 prefers ./.venv.
    return unchosen | {"RETICULATE_PYTHON_FALLBACK": str(tmp_path / ".venv/bin/python")}


def test_an_environment_lying_around_does_not_hide_the_installed_one(run, installed):
    code = 'cat(blockmt::blockmt_available(), Sys.getenv("RETICULATE_PYTHON", "unset"))'
    assert run("Rscript", "-e", code, **installed) == "TRUE unset"


@pytest.mark.parametrize(
    ("choice", "text"),
    [
        ('Sys.setenv(RETICULATE_PYTHON = ".venv/bin/python")', "RETICULATE_PYTHON chose"),
        ('reticulate::use_virtualenv("./.venv", required = TRUE)', "use_python() or its kin chose"),
        ("invisible(reticulate::py_config())", "running already"),
    ],
)
def test_a_chosen_python_wins_and_is_named(run, installed, choice, text):
    said = run("Rscript", "-e", f"{choice}; {SETUP}", **installed)
    assert said.startswith("FALSE")
    assert text in said
    assert "Run blockmt::install_blockmt()" not in said


@pytest.mark.parametrize("python", [None, "managed"])
def test_asking_whether_it_is_available_downloads_nothing(run, unchosen, python):
    # The stand-in starts as reticulate does from version 1.41 on.
    code = """assignInNamespace("py_config", ns = "reticulate", function() {
          managed <- Sys.getenv("RETICULATE_PYTHON") == "managed"
          if (managed || Sys.getenv("RETICULATE_USE_MANAGED_VENV") != "no") cat("download ")
          stop("no Python")
        })
        cat(blockmt::blockmt_available(), Sys.getenv("RETICULATE_USE_MANAGED_VENV", "unset"))"""
    settings = unchosen | {"RETICULATE_PYTHON": python, "RETICULATE_USE_MANAGED_VENV": None}
    assert run("Rscript", "-e", code, **settings) == "FALSE unset"


def test_the_installed_package_uses_rpy2_once_attached(run):
    code = """import blockmt.r, rpy2.robjects as ro; blockmt.r.attach()
print(*ro.r('c(blockmt::p_adjust(c(.1, .3)), isNamespaceLoaded("reticulate"))'))"""
    assert run(sys.executable, "-c", code).split() == ["0.2", "0.3", "0.0"]


def test_the_r_examples_in_the_docs(run, tmp_path):
    pages = [ROOT / "README.md", ROOT / "docs/r.md", ROOT / "docs/switching.md"]
    blocks = [
        block for page in pages for block in re.findall(r"```r\n(.*?)```", page.read_text(), re.S)
    ]
    (tmp_path / "docs.R").write_text("\n".join(blocks))
    assert "777 of 37,875 tests rejected" in run("Rscript", tmp_path / "docs.R", cwd=ROOT)


def test_the_tutorial_in_r(run, tmp_path):
    (tmp_path / "blockmt").symlink_to(ROOT / "blockmt")
    (tmp_path / "tutorial.R").write_text(tutorial.code("r"))
    printed = run("Rscript", "tutorial.R", cwd=tmp_path)
    tutorial.assert_as_described(printed, tmp_path, "correction.pdf")


def test_the_citation_has_a_year_and_the_paper(run):
    text = " ".join(run("Rscript", "-e", 'print(citation("blockmt"))').split())
    assert ("????" in text, "Guo W, Sarkar S (2020)" in text) == (False, True)


@pytest.mark.parametrize("name", ["contrasts", "counts", "loci"])
def test_the_analyses_of_the_manual(name, run, tmp_path):
    analyses.assert_as_described(name, tmp_path, run.env)
