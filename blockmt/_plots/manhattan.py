"""The Manhattan plot: p-values along the genome, with the threshold and the listed loci."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._blocks.sites import POSITION_MASK, natural_order, split_coordinates
from .._common.types import Floats, Ints
from .._drivers.block_figures import BlockFigures
from .._stats.methods import find_method
from .._stats.plan import listed_blocks
from . import style
from .skyline import Skyline

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_NAMED = 10
_SHADES = ("#5B7C99", "#B4BEC6")
_GAP = 0.004  # between chromosomes, as a share of the genome
_NAME_WIDTH, _NAME_HEIGHT, _TICK_WIDTH = 0.1, 0.05, 0.014  # as shares of the axes


class Loci(NamedTuple):
    """What a Manhattan plot shows of a block table: the listed blocks, and the thresholds."""

    tests: Ints  # the places of their leads, which the next two describe
    coordinates: Ints
    heights: Floats
    thresholds: Floats  # as heights

    @classmethod
    def of(cls, figures: BlockFigures) -> "Loci":
        columns, cuts = figures.columns, -figures.log10_threshold
        rows = np.flatnonzero(listed_blocks(columns) & np.greater(columns["size"], 0))
        cuts = cuts[rows] if rows.size else cuts
        tests, leads = (
            np.asarray(columns[name][rows], np.int64) for name in ("lead", "lead_position")
        )
        return cls(tests, leads, -figures.log10_p[rows], cuts[np.isfinite(cuts)].clip(0))

    def strongest(self) -> Ints:
        """The places, among the listed blocks, of those that may get a name."""
        return np.lexsort([self.coordinates & POSITION_MASK, -self.heights])[:_MOST_NAMED]


class _Genome:
    """The chromosomes that hold tests, laid end to end on one axis."""

    def __init__(self, names: list[str], coordinates: Ints) -> None:
        numbers, positions = split_coordinates(coordinates)
        first, last = np.full(len(names), np.inf), np.full(len(names), -np.inf)
        np.minimum.at(first, numbers, positions.astype(np.float64))
        np.maximum.at(last, numbers, positions.astype(np.float64))
        self.names = names
        self.order = [number for number in natural_order(names) if first[number] <= last[number]]
        lengths = (last - first + 1)[self.order]
        spans = lengths + lengths.sum() * min(_GAP, 0.2 / max(len(self.order), 1))
        self.length, self._origins = spans.sum() or 1.0, np.zeros(len(names))
        self.middles = spans.cumsum() - spans / 2
        self._origins[self.order] = self.middles - (first[self.order] + last[self.order]) / 2
        if len(self.order) == 1:  # the axis then shows the positions themselves
            self._origins[:] = 0

    def along(self, coordinates: Ints) -> Floats:
        numbers, positions = split_coordinates(coordinates)
        return np.asarray(self._origins[numbers] + positions)

    def spell(self, coordinate: Ints) -> str:
        number, position = map(int, split_coordinates(coordinate))
        return f"{self.names[number]}:{position}".removeprefix(":")

    def label(self, axes: "Axes") -> None:
        if len(self.order) == 1:
            name = self.names[self.order[0]]
            unit, words = (1e6, "Mb") if self.length > 2e6 else (1, "bases")
            axes.xaxis.set_major_formatter(lambda x, _: f"{x / unit:,.10g}")
            on = f" on chromosome {style.as_text(name)}" if name else ""
            axes.set_xlabel(f"Position{on} ({words})")
            return
        ticks = dict[float, str]()
        for middle, number in zip(self.middles, self.order, strict=True):
            name = style.as_text(self.names[number], 12)
            room = _TICK_WIDTH * max(len(name) / 2, 1) * self.length
            if middle - next(reversed(ticks), -np.inf) > room:
                ticks[middle] = name
        axes.set_xticks(list(ticks), list(ticks.values()), fontsize="small")
        axes.set_xlabel("Chromosome")


def _draw_threshold(axes: "Axes", heights: Floats) -> None:
    if not heights.size:  # with weights, each test has its own
        return
    low, high = heights.min(), heights.max()
    strict, lenient = (f"{10**-height:.2g}" for height in (high, low))
    if strict == lenient:
        axes.axhline(low, color=style.BLACK, ls="--", lw=0.8, label=f"threshold {strict}")
    else:
        label = f"thresholds from {strict} to {lenient}"
        axes.axhspan(low, high, fc="#00000018", ec=style.BLACK, ls="--", lw=0.6, label=label)


def _draw_names(axes: "Axes", x: Floats, y: Floats, names: Sequence[str]) -> None:
    """Write each name beside its point, unless a stronger one's is in the way."""
    (left, right), top = axes.get_xlim(), axes.get_ylim()[1]
    taken = list[tuple[float, float]]()
    for at, height, name in zip(x, y, names, strict=True):
        across, up = (at - left) / (right - left), height / top
        if all(abs(across - a) > _NAME_WIDTH or abs(up - b) > _NAME_HEIGHT for a, b in taken):
            taken.append((across, up))
            side = 1 if across < 1 - _NAME_WIDTH else -1
            axes.annotate(
                style.as_text(name), (at, height), (5 * side, 3), textcoords="offset points",
                ha="left" if side > 0 else "right", fontsize="small",
            )  # fmt: skip


def _heading(report: Mapping[str, Any], n_loci: int) -> str:
    method = find_method(report["method"])
    found = f"{n_loci:,} {'locus' if n_loci == 1 else 'loci'}"
    caveat = "" if method.covers_blocks else " (its guarantee does not cover this list)"
    return f"{method.name} at alpha = {report['alpha']:g}: {found}{caveat}"


def draw_manhattan(
    skyline: Skyline,
    chromosomes: list[str],
    loci: Loci,
    names: Sequence[str | None],
    report: Mapping[str, Any],
    title: str | None,
    on_screen: bool = True,
    axes: object = None,
) -> "Figure":
    """The figure. `names` are those of the strongest loci; one that is None gets its position."""
    if axes is None:
        panel = style.new_figure(12, 4.4, on_screen).subplots()
        title = "\n".join(filter(None, [title, _heading(report, loci.tests.size)]))
    else:
        (panel,) = style.given_axes(axes, 1)
    coordinates, heights = skyline.points()
    genome = _Genome(chromosomes, coordinates)
    everything = np.concatenate([heights, loci.heights, loci.thresholds])
    ceiling = 1.05 * everything[np.isfinite(everything)].max(initial=1)  # for p-values of 0
    numbers = split_coordinates(coordinates)[0]
    for start, shade in enumerate(_SHADES):
        own = np.isin(numbers, genome.order[start::2])
        x, y = genome.along(coordinates[own]), np.minimum(heights[own], ceiling)
        panel.plot(x, y, ".", color=shade, ms=4, mew=0, rasterized=True)
    x, y = genome.along(loci.coordinates), np.minimum(loci.heights, ceiling)
    panel.plot(x, y, "D", color=style.VERMILION, ms=4.5, mew=0, label="lead of a listed locus")
    _draw_threshold(panel, loci.thresholds)
    panel.margins(x=0.01)
    panel.set(ylabel="\u2212log10 p", ylim=(0, 1.15 * ceiling))
    genome.label(panel)
    strongest = loci.strongest()
    spelt = [
        name or genome.spell(at)
        for name, at in zip(names, loci.coordinates[strongest], strict=True)
    ]
    _draw_names(panel, x[strongest], y[strongest], spelt)
    panel.legend(loc="upper right", frameon=False, ncols=2, fontsize="small", borderaxespad=0)
    panel.spines[["top", "right"]].set_visible(False)
    if title:
        panel.set_title(title, parse_math=False)
    return panel.figure.figure
