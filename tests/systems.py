"""Marks for tests that need what only some systems have."""

import os
import sys

import pytest

needs_posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals, links or modes")
needs_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs fork, /proc or /dev/full")


def as_in_the_shell(text):
    """An offered flag with the quotes of this system's shell."""
    return text.replace("'", '"') if os.name == "nt" else text
