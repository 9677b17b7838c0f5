"""Intervals from a BED file, a table or a list of rows."""

import os
import re
from typing import Any

import numpy as np

from ..._blocks.regions import Intervals
from ..._common.messages import option, position
from ..._containers.adapters import adapter_of
from ..._containers.numbers import read_numbers
from ..disk.text import read_lines


def read_intervals(given: Any, outside: object) -> Intervals:  # noqa: ANN401
    if isinstance(given, str | os.PathLike):
        return _read_bed(os.fspath(given), outside)
    if table := adapter_of(given).columns(given):
        given = zip(*(adapter_of(column).labels(column) for _, column in table), strict=True)
    rows = list(given)
    for index, row in enumerate(rows):
        if isinstance(row, str) or not hasattr(row, "__len__") or len(row) < 3:
            raise ValueError(
                f"each row of {option('intervals')} needs a chromosome, a start and an end, "
                f"but {position(index)} has {row!r}"
            )
    starts, ends = (read_numbers([row[at] for row in rows], "intervals")[0] for at in (1, 2))
    return Intervals([row[0] for row in rows], starts, ends, outside, position)


def _read_bed(path: str, outside: object) -> Intervals:
    chromosomes: list[object] = []
    bounds, line_numbers, headed = [], [], False
    for number, line in enumerate(read_lines(path), start=1):
        fields = [field.strip('"') for field in re.split(r"[\s,;]+", line.strip())]
        if not any(fields) or fields[0].startswith("#") or fields[0] in ("track", "browser"):
            continue
        try:
            bounds.append((float(fields[1]), float(fields[2])))
        except (IndexError, ValueError):
            if bounds or headed or any(field[:1].isdigit() for field in fields[1:3]):
                raise ValueError(
                    f"{path}, line {number}: expected a chromosome, a start and an end, "
                    f"but found {line.strip()[:80]!r}"
                ) from None
            headed = True  # published LD blocks often carry one line of column names
            continue
        chromosomes.append(fields[0])
        line_numbers.append(number)
    starts, ends = np.array(bounds).reshape(-1, 2).T
    return Intervals(
        chromosomes, starts, ends, outside, lambda i: f"{path}, line {line_numbers[i]}"
    )
