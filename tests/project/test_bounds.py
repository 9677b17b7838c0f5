"""What can be said about the lower bounds offline; `make test-oldest` runs the tests on them."""

import os
import runpy
import subprocess
import sys
import tomllib
from contextlib import suppress
from importlib import metadata

import pytest
from command import BLOCKMT, ROOT
from packaging.requirements import Requirement

oldest = runpy.run_path(str(ROOT / "scripts/oldest.py"))
CONFIG = tomllib.loads((ROOT / "pyproject.toml").read_text())
TOOLS = {"test", "dev", "mutate", "bench"}
USER_EXTRAS = sorted(CONFIG["project"]["optional-dependencies"].keys() - TOOLS)
REQUIRED = list(oldest["requirements"](CONFIG, USER_EXTRAS))


def allowed(name, version):
    (requirement,) = (found for found in REQUIRED if found.name == name)
    return version in requirement.specifier


def test_every_dependency_has_a_lower_bound():
    assert [str(found) for found in REQUIRED if not oldest["lower_bound"](found)] == []


@pytest.mark.parametrize(
    ("name", "version"),
    [
        ("click", "8.2.0"),
        ("Cython", "3.0.7"),
        ("dask", "2025.4.1"),
        ("fastexcel", "0.11.6"),
        ("matplotlib", "3.8.3"),
        ("pandas", "2.2.1"),
        ("polars", "1.37.1"),
        ("rich", "10.0.0"),
        ("scipy", "1.12.0"),
    ],
)
def test_versions_known_to_fail_are_excluded(name, version):
    assert not allowed(name, version)


def test_polars_1_is_allowed():
    """Packages such as polars-bio need it."""
    assert allowed("polars", "1.44.2")


def test_a_pin_keeps_its_extras_and_marker():
    given = Requirement("a[b]>=1.2,<3; python_version < '3.14'")
    assert oldest["pinned"](given) == Requirement("a[b]==1.2; python_version < '3.14'")


def test_other_versions_than_the_pins_are_noticed():
    found = metadata.version("numpy")
    pins = map(Requirement, [f"numpy=={found}", "numpy==1.0", "not-installed==1"])
    assert list(oldest["mismatches"](pins)) == [
        f"numpy==1.0 is wanted, but {found} is installed",
        "not-installed==1 is not installed",
    ]


SLOW_WORK = """import time, blockmt._common.progress as progress
with progress.Voice(True).progress("Reading") as show:
    time.sleep(progress._PATIENCE + 0.1)
    show(0.5)"""


@pytest.mark.parametrize(
    ("command", "drawn"),
    [([*BLOCKMT, "methods"], "───"), ([sys.executable, "-c", SLOW_WORK], "50%")],
    ids=["table", "bar"],
)
def test_rich_draws(command, drawn, tmp_path):
    """Rich draws only on a terminal, so without one any version of it would pass."""
    screen, terminal = pytest.importorskip("pty").openpty()
    env = os.environ | {"TERM": "xterm", "PYTHONUTF8": "1"}
    child = subprocess.Popen(command, stdout=terminal, stderr=terminal, cwd=tmp_path, env=env)
    os.close(terminal)
    shown = b""
    with suppress(OSError):  # Linux ends a terminal's output with EIO
        while piece := os.read(screen, 4096):
            shown += piece
    os.close(screen)
    assert child.wait() == 0, shown.decode()
    assert drawn in shown.decode()
