"""Stops with an error in a forked process where Polars would hang.

Polars' threads do not survive a fork, and a child that waits for them waits for ever.
"""

import os
import threading
from contextlib import suppress
from pathlib import Path

import polars as pl

_FORKED_WITHOUT_EXEC = 0x40  # Linux's PF_FORKNOEXEC
_PATIENCE = 5  # seconds, for a query that takes milliseconds
_owner: int | None = None  # the process in which Polars is known to run


def _is_fork() -> bool:
    with suppress(OSError):
        flags = Path("/proc/self/stat").read_bytes().rpartition(b")")[2].split()[6]
        return bool(int(flags) & _FORKED_WITHOUT_EXEC)
    return False


def _polars_answers() -> bool:
    """Whether Polars finishes a small query in time in this process.

    The parent may have used Polars without us, and Polars has no way to ask.
    """
    query = pl.scan_csv(b"a\n1\n", schema={"a": pl.Int64}).select(pl.first() + 1)
    probe = threading.Thread(target=query.collect, daemon=True)
    probe.start()
    probe.join(_PATIENCE)
    return not probe.is_alive()


def check_polars_runs() -> None:
    global _owner
    if _owner == os.getpid():
        return
    if _owner is not None or (_is_fork() and not _polars_answers()):
        raise RuntimeError(
            "this process is a fork of one that had used Polars, as read_table and correct_files "
            "do, so reading files here would hang; start the workers with "
            'multiprocessing.get_context("spawn")'
        )
    _owner = os.getpid()
