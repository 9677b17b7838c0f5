"""Where on the genome each row lies, and in which region."""

import threading

import numpy as np
import polars as pl

from ..._blocks.regions import Clusters, Intervals, Regions, Windows
from ..._blocks.sites import whole_positions
from ..._common.messages import listing, option, setting
from ..._common.types import Integers, Ints
from ..._inputs.column_names import squeezed
from ..._stats.geometry import Geometry
from ..cells.thousands import check_no_thousands
from ..cells.values import Where, is_missing, to_labels, to_numbers
from ..columns import names
from ..columns.programs import COUNTED_FROM_ZERO, VARIANT_NAME
from ..options import FileOptions
from ..sources import Part, Sources
from .bed import read_intervals

_SEARCHED = 30  # columns, for the names of variants


def regions_of(columns: FileOptions) -> Regions | None:
    kinds = [kind for kind in ("window", "gap", "intervals") if getattr(columns, kind) is not None]
    choices = f"{option('window')}, {option('gap')} or {option('intervals')}"
    if len(kinds) > 1:
        raise ValueError(f"give only one of {choices}")
    if columns.outside is not None and kinds != ["intervals"]:
        raise ValueError(f"{option('outside')} goes with {option('intervals')}")
    if not kinds:
        if columns.chromosome or columns.position:
            raise ValueError(f"{option('chromosome')} and {option('position')} go with {choices}")
        return None
    if kinds == ["intervals"]:
        return read_intervals(columns.intervals, columns.outside)
    return Windows(columns.window) if kinds == ["window"] else Clusters(columns.gap)


def _names_variants(cells: pl.Series) -> bool:
    if cells.dtype not in (pl.String, pl.Categorical, pl.Enum):
        return False
    return cells.head(1000).cast(pl.String).str.strip_chars().str.contains(VARIANT_NAME).any()


def _in_name(cells: pl.Series, group: int, where: Where) -> pl.Series:
    labels = to_labels(cells, where)
    found = labels.str.extract(VARIANT_NAME, group)
    if found.has_nulls() and len(bad := (found.is_null() & ~is_missing(labels)).arg_true()):
        raise ValueError(
            f"{where(bad[0])}: {labels[bad[0]][:80]!r} does not start with a chromosome and a "
            "position, as 1:1200:A:G and chr1_1200_A_G do"
        )
    return found


class Positions:
    """Reads each row's chromosome and position, and finds its region.

    A position may be part of a variant's name, which then gives the chromosome too.
    """

    def __init__(self, sources: Sources, regions: Regions) -> None:
        self.regions, self._sources, self._lock = regions, sources, threading.Lock()
        self._region_of_code = dict[int, int]()
        given, chromosome = sources.options, None
        if given.position is None or given.chromosome is not None:
            chromosome = self._find("chromosome")
        position = self._find("position")
        self._named = given.position is not None and _names_variants(sources.head([position])[0])
        if chromosome is None:
            chromosome = position if self._named else self._find("chromosome")
        self.columns = [chromosome, position]

    def _find(self, argument: str) -> int:
        table, name = self._sources.first, getattr(self._sources.options, argument)
        if name is None:
            name = names.usual_coordinate(argument, table.columns, table.name)
            if name is None:
                raise ValueError(
                    f"{table.name}: found no {argument} column among {listing(table.columns)}; "
                    f"name it with {option(argument)}{self._offer()}"
                )
            self._sources.voice.note(f"Taking the {argument} from the column {name!r}.")
        return names.find_column(name, table.columns, argument, table.name)

    def _offer(self) -> str:
        columns = self._sources.first.columns[:_SEARCHED]
        cells = zip(columns, self._sources.head(range(len(columns))), strict=True)
        offers = [setting("position", name) for name, own in cells if _names_variants(own)]
        if not offers:
            return ""
        return f". To take both from the variants' names, use {' or '.join(offers)}"

    def chromosomes(self, part: Part, cells: dict[int, pl.Series]) -> pl.Series:
        chromosome, position = self.columns
        if self._named and chromosome == position:
            return _in_name(cells[position], 1, part.where(position))
        return cells[chromosome]

    def coordinates(self, part: Part, cells: dict[int, pl.Series]) -> Ints:
        chromosome_at, position_at = map(part.where, self.columns)
        labels = to_labels(self.chromosomes(part, cells), chromosome_at)
        distinct = labels.unique(maintain_order=True)
        distinct = distinct.filter(~is_missing(distinct))
        which = (
            labels.cast(pl.Enum(distinct), strict=False).to_physical().cast(pl.Int64).fill_null(-1)
        )
        position = cells[self.columns[1]]
        position = _in_name(position, 2, position_at) if self._named else position
        if (shape := part.table.shape) and shape.decimal_comma and position.dtype == pl.String:
            check_no_thousands(position, ".", position_at)
        numbers = to_numbers(position, position_at, decimal_comma=False)
        name = squeezed(self._sources.first.columns[self.columns[1]])
        if name in COUNTED_FROM_ZERO and isinstance(self.regions, Intervals):
            numbers = numbers + 1
        positions = whole_positions(numbers, "a position", position_at)
        with self._lock:
            return self.regions.coordinates(distinct.to_list(), which.to_numpy(), positions)

    def keys(self, part: Part, cells: dict[int, pl.Series]) -> Ints:
        return self.regions.keys(self.coordinates(part, cells), part.chunk.where)

    def note_codes(self, codes: Integers, keys: Ints) -> None:
        """Remember which region each block's code stands for, where each region is one block."""
        heads = np.flatnonzero(np.diff(codes, prepend=-2))
        heads = heads[np.unique(codes[heads], return_index=True)[1]]
        self._region_of_code.update(zip(codes[heads].tolist(), keys[heads].tolist(), strict=True))

    def geometry(self) -> Geometry | str:
        codes = range(max(self._region_of_code, default=-1) + 1)
        keys = [self._region_of_code.get(code, 0) for code in codes]
        return self.regions.geometry(np.array(keys, np.int64))
