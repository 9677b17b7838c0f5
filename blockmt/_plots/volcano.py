"""The volcano plot: each test's effect against its p-value, in a panel for each contrast."""

import math
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._common.types import Floats, Ints
from . import style
from .points import heights_of, thinned
from .result import Drawn

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_PANELS, _PANELS_IN_A_ROW = 12, 4


def _panel_of_each(drawn: Drawn, titles: Sequence[Hashable] | None) -> tuple[Ints, list[Hashable]]:
    """Each test's panel, and their names: the families, or else the columns of a narrow matrix."""
    p, template = drawn.p, drawn.p.template
    if p.families is not None:
        return p.families.block_index.block_of_each(), list(p.families.labels())
    if titles is None and len(template.shape) == 2 and template.row_lengths is None:
        titles = list(template.axes[1] if template.axes else range(template.shape[1]))
    if titles is None or not 1 < len(titles) <= _MOST_PANELS:
        return np.zeros(p.values.size, np.int64), [""]
    return np.arange(p.values.size) % len(titles), list(titles)


def _draw_panel(
    axes: "Axes", effect: Floats, heights: Floats, direction: Floats, null: float
) -> None:
    up, down = direction > 0, direction < 0
    for chosen, colour, name in [
        (~(up | down), "#BBBBBB", ""), (up, style.VERMILION, "up"), (down, style.BLUE, "down")
    ]:  # fmt: skip
        x, y = effect[chosen], heights[chosen]
        shown = thinned(np.log(x, where=x > 0, out=np.full(x.size, np.nan)) if null else x, y)
        label = f"{np.count_nonzero(chosen):,} {name}" if name else None
        axes.plot(x[shown], y[shown], ".", color=colour, ms=3.5, label=label, rasterized=True)
    axes.axvline(null, color=style.BLACK, lw=0.6)
    axes.legend(loc="upper left", frameon=False, markerscale=2.5, handletextpad=0)
    axes.spines[["top", "right"]].set_visible(False)


def draw_volcano(
    drawn: Drawn,
    title: str | None,
    on_screen: bool = True,
    axes: object = None,
    titles: Sequence[Hashable] | None = None,
    ratio: bool = False,
) -> "Figure":
    """The figure. `titles` name the columns of p, if its template does not."""
    p, effect = drawn.p, drawn.p.columns["effect"]
    owners, names = _panel_of_each(drawn, titles)
    counted = owners >= 0
    hits = np.bincount(owners[counted & drawn.decisions.reject], minlength=len(names))
    used = np.flatnonzero(np.bincount(owners[counted], minlength=len(names)) | (len(names) == 1))
    shown = np.sort(used[np.argsort(-hits[used], kind="stable")[:_MOST_PANELS]])
    if axes is None:
        width = max(min(shown.size, _PANELS_IN_A_ROW), 1)
        height = max(math.ceil(shown.size / width), 1)
        figure = style.new_figure(1 + 3.7 * width, 4.2 * height, on_screen)
        panels = list(figure.subplots(height, width, sharex=True, sharey=True, squeeze=False).flat)
        for spare in panels[shown.size :]:
            spare.set_visible(False)
        some = (
            f" (the top {shown.size} of {used.size:,} families)" if shown.size < used.size else ""
        )
        figure.suptitle(
            title or f"{drawn.method.name} at alpha = {drawn.alpha:g}{some}", parse_math=False
        )
    else:
        panels = style.given_axes(axes, shown.size)
        figure = panels[0].figure.figure

    heights = heights_of(p.values, drawn.scale)
    direction = drawn.decisions.outputs["direction"].for_each(p.values.size)
    top = 1.15 * np.fmax.reduce(heights, initial=1.0)
    for panel, owner in zip(panels, shown.tolist(), strict=False):
        own = owners == owner
        _draw_panel(panel, effect.values[own], heights[own], direction[own], float(ratio))
        if drawn.threshold is not None:
            panel.axhline(
                heights_of(np.array([drawn.decisions.cut]), drawn.scale)[0],
                color=style.BLACK,
                ls=":",
                lw=1,
            )
        panel.set(
            title=style.as_text(names[owner]), xscale="log" if ratio else "linear", ylim=(0, top)
        )
        panel.set(xlabel=style.as_text(effect.title or "Effect"), ylabel="\u2212log10 p")
        if axes is None:
            panel.label_outer()
    return figure
