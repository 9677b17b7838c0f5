"""Parquet is written while the input is read, by a query on another thread."""

import io
import os
import subprocess
import threading

import polars as pl
import pytest
from command import BLOCKMT

from blockmt._io.parquet_sink import parquet_sink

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
