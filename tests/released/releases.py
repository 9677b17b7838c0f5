"""The records: that of 2dbd9fb in this folder, and each later one in a folder commit_HASH.

A later folder has python_calls.py and r_calls.R, which define the same names as the two here, and
what record.py wrote from them. It holds only what the older records do not pin.
"""

from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

import pytest
from released import python_calls
from released.plain import HERE, recorded


class Release(NamedTuple):
    commit: str
    folder: Path
    calls: ModuleType

    def __str__(self):
        return self.commit


def release_in(folder):
    calls = import_module(f"released.{folder.name}.python_calls")
    return Release(folder.name.removeprefix("commit_"), folder, calls)


RELEASES = [
    Release("2dbd9fb", HERE, python_calls),
    *(release_in(calls.parent) for calls in sorted(HERE.glob("commit_*/python_calls.py"))),
]


def each(record, starting=""):
    """Runs a test on every case that any release has in this record, with its old answer."""
    cases = [
        pytest.param(release, case, old, id=f"{release}-{case}")
        for release in RELEASES
        for case, old in recorded(record, release.folder).items()
        if case.startswith(starting)
    ]
    return pytest.mark.parametrize(("release", "case", "old"), cases)
