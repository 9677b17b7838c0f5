"""Workbooks, Parquet files and cells that are not what they seem."""

import io
import subprocess
import sys
import tracemalloc
import zipfile
from decimal import Decimal
from pathlib import Path

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter
from command import BLOCKMT, column, refusal, run, succeed

import blockmt

pytestmark = pytest.mark.usefixtures("here")


def workbook(last_row, change=None, value=0):
    """`change` edits the XML, to give what other programs store."""
    with xlsxwriter.Workbook("in.xlsx") as book:
        sheet = book.add_worksheet()
        for number, row in enumerate([["gene", "p", "note"], ["a", 0.5, "x"], last_row]):
            for place, cell in enumerate(row):
                formula = str(cell).startswith("=")
                sheet.write(number, place, cell, *[None, value] * formula)
    with zipfile.ZipFile("in.xlsx") as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile("in.xlsx", "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content.replace(*change) if change else content)
    return "adjust", "in.xlsx", "--block", "gene", "--method", "bh"


@pytest.mark.parametrize("stored", [b"</f><v>0</v>", b"</f><v></v>", b"</f><v />", b"</f>"])
@pytest.mark.parametrize(("row", "name"), [(["b", "=B2/2"], "p"), (["=A2", 0.1], "gene")])
def test_a_formula_that_was_never_calculated(row, name, stored):
    error = refusal(*workbook(row, (b"</f><v>0</v>", stored))).splitlines()[-1]
    assert f"in.xlsx, line 3, column '{name}'" in error
    assert "never calculated; open the workbook in Excel and save it" in error


def test_calculated_formulas_are_read():
    done = succeed(*workbook(["b", "=B2/50"], value=0.01))
    assert column(done.stdout, "p_adjusted", "\t") == ["0.5", "0.02"]
    done = succeed(*workbook(["b", "=B2*0"], (b' fullCalcOnLoad="1"', b"")))
    assert column(done.stdout, "p_adjusted", "\t") == ["0.5", "0.0"]


def test_an_uncalculated_cell_elsewhere_is_not_written_as_zero():
    done = succeed(*workbook(["b", 0.01, "=B2*2"]))
    assert column(done.stdout, "note", "\t") == ["x", "#UNCALCULATED"]
    assert "Warning: in.xlsx: 1 cell is read as #UNCALCULATED" in done.stderr


def test_parquet_with_a_changed_count_gives_every_row_or_a_refusal():
    pl.DataFrame({"p": [i / 1000 for i in range(1000)]}).write_parquet("good", compression="snappy")
    good, outcomes = Path("good").read_bytes(), set()
    footer = len(good) - 8 - int.from_bytes(good[-8:-4], "little")
    for place in [at for at in range(footer, len(good)) if good[at : at + 2] == b"\xd0\x0f"]:
        for byte in (0x0D, 0x1F):  # the footer's 1,000 becomes 872 or 2,024
            Path("in").write_bytes(good[: place + 1] + bytes([byte]) + good[place + 2 :])
            done = run("adjust", "in", "--method", "bh")
            outcomes.add(len(done.stdout.splitlines()) if done.exit_code == 0 else "refused")
    assert "refused" in outcomes
    assert outcomes <= {"refused", 1001}


def test_a_panic_is_an_ordinary_error(monkeypatch):
    def panic(*_):
        raise pl.exceptions.PanicException("index out of bounds")

    pl.DataFrame({"p": [0.1]}).write_parquet("in")
    monkeypatch.setattr(pl.LazyFrame, "collect", panic)
    assert "in: the Parquet file is cut off or damaged" in refusal("adjust", "in", "--method", "bh")


@pytest.mark.parametrize(
    "program",
    [
        [*BLOCKMT, "adjust", "in", "--method", "bh"],
        [sys.executable, "-c", "import blockmt; blockmt.read_table('in')"],
    ],
    ids=["command", "Python"],
)
def test_the_lines_of_a_panic_are_not_shown(program):
    pl.DataFrame({"p": [0.1, 0.2]}).write_ipc("in")
    data = Path("in").read_bytes()
    batch = data.index(b"\xff" * 4, 12)  # each message starts so, and the first is the schema
    place = data.rindex(batch.to_bytes(8, "little"))  # in the footer
    Path("in").write_bytes(data[: place + 5] + b"\1" + data[place + 6 :])  # far beyond the end
    done = subprocess.run(program, capture_output=True, text=True)
    assert "in: the Arrow file is cut off or damaged" in done.stderr
    assert "panicked at" not in done.stderr


def test_more_rows_than_polars_counts_are_not_called_damage():
    one, footer = io.BytesIO(), io.BytesIO()
    pq.write_table(pa.table({"p": pa.nulls(1 << 24, pa.float32())}), one, row_group_size=1 << 24)
    whole, group, data = pq.read_metadata(one), pq.read_metadata(one), one.getvalue()
    for _ in range(256):
        whole.append_row_groups(group)
    whole.write_metadata_file(footer)
    rows = data[: -8 - int.from_bytes(data[-8:-4], "little")]
    Path("in").write_bytes(rows + footer.getvalue()[4:])
    message = refusal("adjust", "in", "--method", "bonferroni")
    assert "more than 4,294,967,295 rows" in message
    assert 'pip install "polars[rt64]"' in message


@pytest.mark.parametrize("store_schema", [True, False])
def test_a_type_that_polars_lacks_is_not_called_damage(store_schema):
    wide = pa.array([Decimal("0.1")], pa.decimal256(50, 10))
    pq.write_table(pa.table({"p": wide}), "in", store_schema=store_schema)
    assert "a type or an encoding that Polars cannot read" in refusal("compare", "in")


@pytest.mark.parametrize("separator", "\t, ")
@pytest.mark.parametrize("unit", ["x", "a p, b;", '{""a"": 1}, ', "a b," * 50_000 + "\n"], ids=len)
def test_a_huge_quoted_cell_near_the_top(unit, separator):
    cell = unit * (4_500_000 // len(unit))
    rows = [["gene", "p", "note"], ["a", "0.1", f'"{cell}"'], *[["b", "0.2", "n"]] * 300]
    Path("in").write_text("".join(separator.join(row) + "\n" for row in rows), newline="")
    tracemalloc.start()
    try:
        table = blockmt.read_table("in")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert table["note"].tolist() == [cell.replace('""', '"'), *["n"] * 300]
    assert peak < 30 * len(cell)  # a pattern that keeps a record for each character takes 150
