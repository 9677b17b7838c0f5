"""A real SIGINT, which an R process sends to itself at a chosen place, is R's own interrupt."""

import os
import subprocess
import sys

import pytest
from command import ROOT
from systems import needs_posix

pytestmark = needs_posix

# Python runs this at start-up. arm(name) makes the next call of that function send the signal.
HOOKS = """
import os, signal, sys

def arm(name, wrapped=False):
    def watch(frame, event, argument):
        if event == "call" and name in (frame.f_code.co_name, frame.f_globals.get("__name__")):
            sys.setprofile(None)
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt as error:
                if wrapped:
                    raise ImportError("initialization failed") from error
                raise
    sys.setprofile(watch)

place = os.environ.get("PLACE")
if os.environ.get("HOST") == str(os.getpid()):
    if place == "start":
        signal.raise_signal(signal.SIGINT)
    elif place:
        arm(place)
elif place == "probe" and any(word.endswith("config.py") for word in sys.orig_argv):
    os.kill(int(os.environ["HOST"]), signal.SIGINT)  # a terminal signals both processes
    os._exit(1)
"""
OUTCOME = """
outcome <- function(code) {
  tryCatch({
    tryCatch(try(code, silent = TRUE), error = identity)
    "went-on"
  }, interrupt = function(e) "interrupt")
}
"""
PLACES = ["'decode'", "'_p_adjust'", "'_p_adjust', True", "'encode'", "'answer'", "'serve'"]
SHORT_PLACES = ["'is_short'", "'adjust'", "'adjust', True", "'encode'"]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("interrupts")
    (folder / "hooks").mkdir()
    (folder / "hooks/sitecustomize.py").write_text(HOOKS)
    settings = {
        "R_LIBS": os.pathsep.join(filter(None, [str(folder), os.environ.get("R_LIBS")])),
        "RETICULATE_PYTHON": sys.executable,
        "PYTHONPATH": os.pathsep.join([str(folder / "hooks"), str(ROOT)]),
        "WORKON_HOME": str(folder),
    }

    def run(*words, code=None, **overrides):
        env = os.environ | settings | overrides
        return subprocess.run(
            words, input=code, cwd=folder, env=env, capture_output=True, text=True, timeout=120
        )

    run("R", "CMD", "INSTALL", "-l", folder, ROOT / "r_bridge").check_returncode()
    return run


def under_reticulate(run, code, **overrides):
    start = """library(blockmt); Sys.setenv(HOST = Sys.getpid())
arm <- function(place) reticulate::py_run_string(sprintf("import sitecustomize as s; s.arm(%s)",
  place))"""
    return run("Rscript", "-", code=f"{start}{OUTCOME}{code}\n", **overrides)


def under_rpy2(run, code):
    script = """import sys, blockmt.r, sitecustomize, rpy2.rinterface as r
blockmt.r.attach()
r.globalenv["arm"] = arm = r.rternalize(lambda place: eval(f"sitecustomize.arm({place[0]})") or 0)
r.evalr(sys.stdin.read())"""
    return run(sys.executable, "-c", script, code=OUTCOME + code)


@pytest.mark.parametrize(
    ("host", "places"), [(under_reticulate, PLACES), (under_rpy2, [*PLACES, "'_evaluate_in_r'"])]
)
def test_during_a_call(run, host, places):
    calls = [(place, "p_adjust(0.1, n = 1)") for place in places]
    calls += [(place, "p_adjust(0.1)") for place in SHORT_PLACES]
    calls += [("'correct_in_memory'", "correct(0.1, 1)")]
    code = "".join(
        f'arm("{place}"); cat(outcome({call}), p_adjust(c(0.1, 0.3))[1], "")\n'
        for place, call in calls
    )
    done = host(run, f"invisible(p_adjust(0.1, n = 1))\n{code}")
    assert done.stdout.split() == ["interrupt", "0.2"] * len(calls), done.stderr
    assert "Traceback" not in done.stderr


def test_none_is_lost_wherever_r_next_looks_for_one(run):
    code = """invisible(p_adjust(0.1))
for (i in 1:400) {
  for (j in seq_len(i %% 7)) identity(j)
  arm("'_p_adjust'"); cat(outcome(p_adjust(0.1, n = 1)), "")
}"""
    assert under_reticulate(run, code).stdout.split() == ["interrupt"] * 400


@pytest.mark.parametrize("host", [under_reticulate, under_rpy2])
def test_while_vectors_are_lent(run, host):
    places = ["readable", "borrow", "_p_adjust", "fill_blanks", "release_unused"]
    code = "".join(
        f"""arm("'{place}'"); cat(outcome(p_adjust(p + 0)), ""); invisible(gc())
cat(is.null(getOption("blockmt.loan")), identical(p_adjust(p), p.adjust(p)), "")\n"""
        for place in places
    )
    done = host(run, f"invisible(p_adjust(0.1)); p <- seq_len(2e4) / 1e9\n{code}")
    assert done.stdout.split() == ["interrupt", "TRUE", "TRUE"] * len(places), done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize("host", [under_reticulate, under_rpy2])
def test_in_the_r_half_of_a_call(run, host):
    code = """invisible(p_adjust(0.1))
slowly <- function() { tools::pskill(Sys.getpid(), tools::SIGINT); for (i in 1:1e5) i; 0.1 }
cat(outcome(p_adjust(slowly())), p_adjust(0.1))"""
    done = host(run, code)
    assert done.stdout.split() == ["interrupt", "0.1"], done.stderr


@pytest.mark.parametrize("host", [under_reticulate, under_rpy2])
def test_without_a_handler_the_script_ends(run, host):
    code = """cat(p_adjust(0.1)); arm("'adjust'"); try(p_adjust(0.1)); cat(" went on")"""
    done = host(run, code)
    assert done.stdout.strip() == "0.1"
    assert done.returncode > 0


def test_an_interactive_session_returns_to_the_prompt(run):
    code = """library(blockmt); invisible(p_adjust(0.1))
reticulate::py_run_string("import sitecustomize as s; s.arm('adjust')")
for (i in 1:2) { try(p_adjust(0.1)); cat("went", "on") }
cat("prompt", p_adjust(0.1))
"""
    said = run("R", "--interactive", "--no-save", "--quiet", code=code).stdout
    assert "went on" not in said
    assert "prompt 0.1" in said


@pytest.mark.parametrize(
    ("place", "call"),
    [
        ("probe", "blockmt_available()"),
        ("start", "blockmt_available()"),
        ("rpytools.signals", "p_adjust(0.1)"),
        ("numpy._core.numeric", "blockmt_available()"),
        ("blockmt.r._backend", "p_adjust(0.1)"),
    ],
)
def test_while_python_starts(run, place, call):
    code = f"""before <- getwd(); cat(outcome({call}), ""); Sys.unsetenv("PLACE")
cat(p_adjust(0.1), getwd() == before)"""
    done = under_reticulate(run, code, PLACE=place)
    assert done.stdout.split() == ["interrupt", "0.1", "TRUE"], done.stderr


def test_while_installing(run, tmp_path):
    python = tmp_path / "a python"
    python.write_text('#!/bin/sh\nkill -INT "$HOST"\nexit 1\n')
    python.chmod(0o755)
    done = under_reticulate(run, f'cat(outcome(install_blockmt(".", "{python}")))')
    assert done.stdout.strip() == "interrupt", done.stderr
