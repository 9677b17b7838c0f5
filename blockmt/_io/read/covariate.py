"""A column to learn weights from, which holds numbers or else categories."""

import numpy as np
import polars as pl

from ..._common.types import Floats
from ..cells.codebook import Codebook
from ..cells.values import is_missing, to_labels, to_numbers
from ..sources import Part, Sources


class CovariateColumn:
    def __init__(self, sources: Sources, column: int) -> None:
        self._sources, self.column = sources, column
        self._book: Codebook | None = None

    def _numbers(self, part: Part, cells: pl.Series) -> Floats:
        shape = part.table.shape
        commas = bool(shape and (shape.decimal_comma or shape.separator == ";"))
        return to_numbers(cells, part.where(self.column), commas)

    def _look_at(self, part: Part) -> tuple[ValueError | None, bool]:
        """Why it is not numbers, and whether it holds a fraction all the same."""
        (cells,) = part.cells([self.column])
        if cells.dtype != pl.String:
            numeric = cells.dtype.is_numeric() or cells.dtype == pl.Null
            return None if numeric else ValueError(), False
        fraction = cells.str.contains(r"^\s*[-+]?\d*[.,]\d+([eE][-+]?\d+)?\s*$").any()
        try:
            self._numbers(part, cells)
        except ValueError as error:
            return error, fraction
        return None, fraction

    def prepare(self, threads: int | None) -> None:
        """The X among chromosomes may come last, so this takes a pass of its own."""
        found = list(self._sources.map(self._look_at, "Covariate", threads))
        if errors := [error for error, _ in found if error is not None]:
            if any(fraction for _, fraction in found):  # measurements, with a slip among them
                raise errors[0]
            self._book = Codebook("category", remember=True)

    @property
    def categories(self) -> list[str] | None:
        if self._book is None or (known := self._book.labels) is None:
            return None
        return [str(known.get(code, [""])[0]) for code in range(max(known, default=-1) + 1)]

    def read(self, part: Part, cells: pl.Series) -> Floats:
        if self._book is None:
            return self._numbers(part, cells)
        labels = to_labels(cells, where := part.where(self.column))
        codes = self._book.codes(
            [(labels.set(is_missing(labels), None), where)], np.full(len(cells), np.nan)
        )
        return np.where(codes < 0, np.nan, codes)
