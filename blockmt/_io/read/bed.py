"""Intervals from a BED file or another list of LD blocks, a table or a list of rows."""

import os
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ..._blocks.regions import Intervals
from ..._common.messages import option, position
from ..._containers.adapters import adapter_of
from ..._containers.numbers import read_numbers
from ..._inputs.column_names import squeezed
from ..columns.programs import BED_COLUMNS, INCLUSIVE_LISTS
from ..disk.text import read_lines


class Layout(NamedTuple):
    """Which columns have the chromosome, the start and the end, and whether a start is inside."""

    places: tuple[int, ...] = (0, 1, 2)
    inclusive: bool = False


def layout_of(header: Iterable[object]) -> Layout:
    titles = [squeezed(str(title)) for title in header]
    for known in INCLUSIVE_LISTS:
        if set(known) <= set(titles):
            return Layout(tuple(map(titles.index, known[:3])), inclusive=True)
    found = [
        [at for at, title in enumerate(titles) if re.fullmatch(usual, title)]
        for usual in BED_COLUMNS
    ]
    return Layout(tuple(places[0] for places in found)) if all(found) else Layout()


def read_intervals(given: Any, outside: object) -> Intervals:  # noqa: ANN401
    if isinstance(given, str | os.PathLike):
        return _read_file(os.fspath(given), outside)
    layout = Layout()
    if table := adapter_of(given).columns(given):
        layout = layout_of(title for title, _ in table)
        given = zip(*(adapter_of(column).labels(column) for _, column in table), strict=True)
    rows = list(given)
    for index, row in enumerate(rows):
        if isinstance(row, str) or not hasattr(row, "__len__") or len(row) < 3:
            raise ValueError(
                f"each row of {option('intervals')} needs a chromosome, a start and an end, "
                f"but {position(index)} has {row!r}"
            )
    chromosomes, *bounds = ([row[at] for row in rows] for at in layout.places)
    starts, ends = (read_numbers(own, "intervals")[0] for own in bounds)
    return Intervals(chromosomes, starts, ends, outside, position, layout.inclusive)


def _read_file(path: str, outside: object) -> Intervals:
    chromosomes: list[object] = []
    bounds, line_numbers, comment = list[tuple[float, float]](), list[int](), list[str]()
    headed, layout = False, Layout()
    for number, line in enumerate(read_lines(path), start=1):
        fields = [field.strip('"') for field in re.split(r"[\s,;]+", line.strip())]
        if not any(fields) or fields[0] in ("track", "browser"):
            continue
        if fields[0].startswith("#"):
            comment = fields[fields[0] == "#" :]
            continue
        if not (bounds or headed) and len(comment) == len(fields):  # it may be the header
            layout = layout_of(comment)
        try:
            chromosome, start, end = (fields[at] for at in layout.places)
            bounds.append((float(start), float(end)))
        except (IndexError, ValueError):
            if bounds or headed or any(field[:1].isdigit() for field in fields[1:3]):
                raise ValueError(
                    f"{path}, line {number}: expected a chromosome, a start and an end, "
                    f"but found {line.strip()[:80]!r}"
                ) from None
            headed, layout = True, layout_of(fields)
            continue
        chromosomes.append(chromosome)
        line_numbers.append(number)
    starts, ends = np.array(bounds).reshape(-1, 2).T

    def where(index: int) -> str:
        return f"{path}, line {line_numbers[index]}"

    return Intervals(chromosomes, starts, ends, outside, where, layout.inclusive)
