import gc
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import blockmt

NEED_R = [
    "tests/r",
    "blockmt/r",
    "test_entry_points.py",
    "test_released_r.py",
    "test_installing.py",
]

os.environ["MPLBACKEND"] = "Agg"  # no test needs a display, nor any process that it starts
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.register_profile("brief", settings.get_profile("seeded"), max_examples=20)
settings.register_profile("thorough", settings.get_profile("seeded"), max_examples=1500)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--expect-site", help="fail unless blockmt is imported from this folder")
    parser.addoption("--without-r", action="store_true", help="leave out the files that need R")


def pytest_ignore_collect(collection_path, config):
    if config.getoption("--without-r") and any(map(collection_path.match, NEED_R)):
        return True
    return None


def pytest_configure(config):
    site = config.getoption("--expect-site")
    if site and not Path(blockmt.__file__).is_relative_to(Path(site).resolve()):
        raise pytest.UsageError(f"blockmt comes from {blockmt.__file__}, not from {site}")


def pytest_collection_finish():
    # statsmodels collects garbage at every call, which would walk through all that is imported.
    gc.freeze()


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty working directory."""
    monkeypatch.chdir(tmp_path)
    return tmp_path
