"""Tells a file's format by its content, and finds the files of a folder."""

import os
import re
from collections.abc import Callable
from glob import escape, glob
from urllib.parse import unquote

from ..._common.messages import listing, quoted, warn
from ..options import FileOptions
from .columnar import Columnar
from .delimited import Delimited
from .table import Table
from .vcf import expand_if_vcf

_NO_PARTITION = "__HIVE_DEFAULT_PARTITION__"
_VERSIONED = {
    "_delta_log": "Delta Lake",
    ".hoodie": "Hudi",
    "metadata/*.metadata.json*": "Iceberg",
    "snapshot/snapshot-*": "Paimon",
}


def _start_of(path: str) -> bytes:
    with open(path, "rb") as stream:
        return stream.read(8)


def _is_parquet(start: bytes) -> bool:
    return start.startswith(b"PAR1") and not start[4:].decode("latin-1").isprintable()


def open_table(name: str, path: str, reading: FileOptions, note: Callable[[str], None]) -> Table:
    start = _start_of(path)
    if _is_parquet(start):
        return Columnar(name, path, "Parquet")
    if start.startswith((b"ARROW1\0", b"\xff\xff\xff\xff")):
        return Columnar(name, path, "Arrow" if start.startswith(b"A") else "Arrow stream")
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from .excel import open_sheet  # its XML parser would slow every start

        text = open_sheet(name, path, reading, note)
    else:
        text = Delimited(name, lambda: open(path, "rb"), reading)  # noqa: SIM115
    shape = text.shape
    if shape.header is not None and shape.header_line > 1 + shape.header.count("\n"):
        note(f"leaving out what is above the header on line {shape.header_line}.")
    if shape.row_names:
        note("the header is one field short, so rows start with a row name.")
    return expand_if_vcf(text)


def _naturally(path: str) -> list[tuple[int, str]]:
    """A key that sorts paths by the numbers in them, so that part.2 comes before part.10."""
    return [(int(digits or -1), text) for digits, text in re.findall(r"(\d*)(\D*)", path)]


def _fail(error: OSError) -> None:
    raise error


def _refuse_if_versioned(folder: str) -> None:
    """Raise for a table, or a partition of one, whose log says which of its files still count."""
    folder = os.path.abspath(folder)
    for mark, kind in _VERSIONED.items():
        if glob(os.path.join(escape(folder), mark)):
            raise ValueError(
                f"{folder} is a table of {kind}, which keeps the files of deleted and replaced "
                "rows, so tests would count twice; read it with that library, and write the "
                "current rows as plain Parquet"
            )
    if "=" in os.path.basename(folder) or os.path.basename(folder) == "data":
        _refuse_if_versioned(os.path.dirname(folder))


def open_folder(folder: str) -> list[tuple[str, Table]]:
    """The path and table of each Parquet file in a folder and its subfolders.

    A subfolder named key=value gives its files a column.
    """
    paths, others = list[str](), list[str]()
    for root, folders, files in os.walk(folder, onerror=_fail, followlinks=True):
        _refuse_if_versioned(root)
        # Writers keep their own records under such names.
        folders[:] = [name for name in folders if "=" in name or not name.startswith(("_", "."))]
        for path in (os.path.join(root, name) for name in files if not name.startswith(("_", "."))):
            parquet = path.lower().endswith((".parquet", ".pq")) or _is_parquet(_start_of(path))
            (paths if parquet else others).append(path)
    if not paths:
        raise ValueError(f"{folder} is a folder with no Parquet file; name the files to read")
    if others:
        left_out = listing(sorted(others), 5, quoted)
        warn(f"{folder}: leaving out {left_out}, as only Parquet files are read")
    tables: list[tuple[str, Table]] = []
    for path in sorted(paths, key=_naturally):
        steps = os.path.relpath(path, folder).split(os.sep)[:-1]
        pairs = (map(unquote, step.split("=", 1)) for step in steps if "=" in step)
        constants = {key: None if value == _NO_PARTITION else value for key, value in pairs}
        tables.append((path, Columnar(path, path, "Parquet", constants)))
    return tables
