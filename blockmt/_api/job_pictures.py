"""The picture of a correction from files."""

import io
import os
import re
from typing import TYPE_CHECKING

from .._common.messages import option
from .._common.types import PlotKind
from .._drivers.files.solutions import InMemory, Solution
from .._inputs.column_names import squeezed
from .._io.columns.programs import VARIANT_COLUMN
from .._io.disk.code_page import decoded
from .._io.read.batch import Batch
from .._io.read.lead_cells import LeadCells
from .._io.read.reader import BatchReader
from .._io.sources import Part
from .._plots.manhattan import Loci, draw_manhattan
from .._plots.result import Drawn, draw_result
from .._plots.skyline import Skyline
from .._plots.style import picture_format
from .._plots.volcano import draw_volcano
from .report import Report

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Picture:
    """A picture in the making. Make it before the rows are read: a Manhattan plot watches them."""

    def __init__(self, reader: BatchReader, path: str, kind: PlotKind, lead: list[int]) -> None:
        self._reader, self._path, self._kind, self._skyline = reader, path, kind, Skyline()
        sources, titles = reader.sources, reader.sources.first.columns
        self._title = os.path.basename(sources.first.name) if sources.count == 1 else None
        self._names = [at for at in lead if re.fullmatch(VARIANT_COLUMN, squeezed(titles[at]))]
        self.holds_rows = kind != "manhattan"
        if self.holds_rows:
            return
        if reader.chromosomes is None:
            raise ValueError(
                f"a Manhattan plot needs blocks along a genome: give {option('window')}, "
                f"{option('gap')} or {option('intervals')}"
            )
        reader.observers.append(self._watch)

    def _watch(self, part: Part, batch: Batch) -> None:
        assert batch.coordinates is not None
        logs = batch.in_logs().values if batch.tiny else self._reader.scale.log10(batch.values)
        self._skyline.add(batch.coordinates, -logs)

    def _manhattan(self, solution: Solution, report: Report, cells: LeadCells) -> "Figure":
        loci = Loci.of(solution.listing().figures)
        tests = loci.tests[loci.strongest()]
        found = cells.at(self._names[0], tests) if self._names else [None] * tests.size
        names = [None if name in (None, ".") else decoded(str(name)) for name in found]
        chromosomes = self._reader.chromosomes or []
        return draw_manhattan(
            self._skyline, chromosomes, loci, names, vars(report), self._title, False
        )

    def _of_all_rows(self, solution: Solution, report: Report) -> "Figure":
        assert isinstance(solution, InMemory)
        drawn = Drawn.of(vars(report), solution.p, solution.decisions)
        sources = self._reader.sources
        if self._kind == "overview":
            return draw_result(drawn, self._title, on_screen=False)
        titles = [sources.first.columns[column] for column in self._reader.p]
        return draw_volcano(drawn, self._title, False, titles=titles, ratio=sources.options.ratio)

    def content(self, solution: Solution, report: Report, cells: LeadCells | None) -> bytes:
        picture = io.BytesIO()
        if self.holds_rows or cells is None:
            self._of_all_rows(solution, report).savefig(picture, format=picture_format(self._path))
        else:  # its points are pixels even in a PDF, and journals ask for this many
            figure = self._manhattan(solution, report, cells)
            figure.savefig(picture, format=picture_format(self._path), dpi=300)
        return picture.getvalue()
