"""Forked children, and the thread that writes Parquet, work or fail. They never hang."""

import io
import os
import subprocess
import sys
import threading

import polars as pl
import pytest
from command import BLOCKMT, EXAMPLE
from systems import needs_linux

from blockmt._io.write.parquet_sink import parquet_sink

SCRIPT = """
import multiprocessing, sys

def work(path):
    import blockmt
    return blockmt.correct_files(path, blocks="probe", verbose=False).n_rejected

{parent}
with multiprocessing.get_context("fork").Pool(1) as pool:
    try:
        print(pool.apply_async(work, [sys.argv[1]]).get(60))
    except RuntimeError as error:
        print(error)
"""


@needs_linux
@pytest.mark.parametrize(
    ("parent", "said"),
    [
        ("import blockmt; blockmt.read_table(sys.argv[1])", '"spawn"'),
        ("import polars; polars.read_csv(sys.argv[1])", '"spawn"'),
        ("import blockmt, polars; blockmt.p_adjust([0.1])", "811"),
    ],
)
def test_files_in_a_forked_child(parent, said):
    code = SCRIPT.format(parent=parent)
    assert said in subprocess.check_output([sys.executable, "-c", code, EXAMPLE], text=True)


FRAME = pl.DataFrame({"x": range(200_000)})


@pytest.mark.usefixtures("here")
def test_one_polars_thread_serves_both_reader_and_writer():
    pl.DataFrame({"p": [0.5] * 1_700_000}).write_parquet("in.parquet")
    words = ["adjust", "in.parquet", "--method", "bonferroni", "-q", "-o", "out.parquet"]
    environment = os.environ | {"POLARS_MAX_THREADS": "1"}
    subprocess.run([*BLOCKMT, *words], env=environment, check=True, timeout=120)
    assert pl.read_parquet("out.parquet").height == 1_700_000


@pytest.mark.parametrize("stop", [ValueError, KeyboardInterrupt])
def test_a_stop_midway_leaves_no_thread_and_no_file_that_looks_whole(stop):
    stream, before = io.BytesIO(), set(threading.enumerate())

    def write_and_stop():
        with parquet_sink(stream, FRAME.schema) as write:
            write(FRAME)
            write(FRAME)
            raise stop

    with pytest.raises(stop):
        write_and_stop()
    assert not [new for new in set(threading.enumerate()) - before if "Executor" in new.name]
    assert not stream.getvalue()[4:].endswith(b"PAR1")
