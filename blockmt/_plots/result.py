"""The panels of Result.plot. Each draws a bounded number of points, however many tests."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._inputs.p_values import PValues
from .._stats.block_index import weigh
from .._stats.methods import Method, find_method
from .._stats.scale import SCALES, Scale
from .._stats.steps.stepping import Decisions
from .._stats.summary import summarize
from . import covariate, style

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_BINS, _POINTS, _FAMILIES_SHOWN = 40, 400, 15
_DECADES_SHOWN = 6  # below the first critical value; smaller p-values sit on the lower edge


class Drawn(NamedTuple):
    """All that the panels draw from: the tests, the decisions and some of the report."""

    p: PValues
    decisions: Decisions
    method: Method
    scale: Scale
    alpha: float
    lam: float | None
    pi0: float | None
    n_tests: int
    threshold: float | None

    @classmethod
    def of(cls, report: Mapping[str, Any], p: PValues, decisions: Decisions) -> "Drawn":
        numbers = {name: report[name] for name in ("alpha", "lam", "pi0", "n_tests", "threshold")}
        return cls(p, decisions, find_method(report["method"]), SCALES[report["scale"]], **numbers)


def _given_panels(axes: object, most: int) -> list["Axes | None"]:
    panels = list(np.ravel(np.array(axes, dtype=object)))
    panels = [None, *panels, None] if len(panels) == 1 else panels
    drawable = [hasattr(panel, "stairs") for panel in panels if panel is not None]
    if len(panels) not in (3, most) or not drawable or not all(drawable):
        raise ValueError(
            "axes must be one of matplotlib's Axes, or three, of which some may be None"
            + ("; or five, with those of the covariate" if most > 3 else "")
        )
    return panels


def draw_result(
    drawn: Drawn, title: str | None, on_screen: bool = True, axes: object = None
) -> "Figure":
    own = axes is None
    draws = [_histogram, _crossing if drawn.decisions.families is None else _families, _discoveries]
    draws += [_weights, _strata] if "covariate" in drawn.p.columns else []
    if own:
        rows = ["abc", "dee"][: len(draws) // 2]
        empty = style.new_figure(12.5, 4.2 * len(rows), on_screen)
        axes = (
            list(empty.subplot_mosaic("\n".join(rows)).values())
            if rows[1:]
            else empty.subplots(1, 3)
        )
    panels = _given_panels(axes, len(draws))
    for draw, panel in zip(draws, panels, strict=False):
        if panel is not None and drawn.n_tests and not np.isnan(drawn.p.values).all():
            draw(panel, drawn)
        if panel is not None:
            panel.spines[["top", "right"]].set_visible(False)
    first = next(panel for panel in panels if panel is not None)
    figure = first.figure.figure
    if own:
        found = f"{drawn.decisions.n_rejected:,} of {drawn.n_tests:,} tests rejected"
        heading = "\n".join(filter(None, [title, f"{drawn.method.name}: {found}"]))
        figure.suptitle(heading, parse_math=False)
    elif title:
        first.set_title(title, parse_math=False)
    return figure


def _histogram(axes: "Axes", drawn: Drawn) -> None:
    p, decisions, scale = drawn.p, drawn.decisions, drawn.scale
    counts, edges = np.histogram(scale.decode(p.values), _BINS, range=(0, 1))
    if p.absent is not None:
        counts[-1] += p.absent.sum()
    density = counts * _BINS / drawn.n_tests
    axes.stairs(density, edges, fill=True, color=style.SKY)
    if drawn.lam is not None:
        axes.axvline(drawn.lam, color=style.BLACK, ls=":", label=f"lam = {drawn.lam:.3g}")
    if drawn.pi0 is not None:
        axes.axhline(drawn.pi0, color=style.VERMILION, ls="--", label=f"pi0 = {drawn.pi0:.3f}")
    elif drawn.lam is not None and decisions.factors is not None:
        low, high = (f(decisions.factors) / drawn.n_tests for f in (np.min, np.max))
        label = f"pi0 by block: {low:.3f} to {high:.3f}"
        axes.axhspan(low, high, color=style.VERMILION, alpha=0.6, ls="--", lw=1.5, label=label)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="upper right", framealpha=0.9, edgecolor="none")
    axes.set(title="P-values", xlabel="p", ylabel="Density", xlim=(0, 1))


def _weights(axes: "Axes", drawn: Drawn) -> None:
    learned = drawn.decisions.outputs["weight"].values
    covariate.draw_weights(axes, drawn.p.columns["covariate"], learned)


def _strata(axes: "Axes", drawn: Drawn) -> None:
    covariate.draw_strata(axes, drawn.p.columns["covariate"], drawn.scale.decode(drawn.p.values))


def _crossing(axes: "Axes", drawn: Drawn) -> None:
    p, decisions, scale = drawn.p, drawn.decisions, drawn.scale
    method, index = drawn.method, p.block_index
    values = p.values if decisions.weighted is None else decisions.weighted
    name = "p" if decisions.weighted is None else "p / weight"
    if decisions.factors is not None and index is not None:
        values = weigh(index, values, decisions.factors, scale, None)
        name = "p \u00d7 block factor"
    over_blocks = method.step.ranks_blocks and index is not None
    if decisions.block_p is not None and decisions.simes is not None:
        by_simes = np.array_equal(decisions.block_p, decisions.simes)
        values, name = decisions.block_p, "Simes' value" if by_simes else "the block's p-value"
    elif over_blocks:
        name = f"block minimum of {name}"
        values = summarize(values, index).minimum
    ordered = np.sort(values[values < np.inf])
    passed = int(np.searchsorted(ordered, decisions.cut, side="right"))
    if decisions.cuts is not None:
        passed = int((values <= decisions.cuts).sum()) if over_blocks else decisions.n_rejected
    unit = "blocks" if over_blocks else "tests"

    count = max(ordered.size, 1)
    ranks = np.unique(np.r_[np.geomspace(1, count, _POINTS).round(), max(passed, 1)]).astype(int)
    cut = float(scale.log10(np.array(decisions.cut)))
    steps_up = method.step.linear and decisions.cuts is None
    critical = cut + steps_up * np.log10(ranks / max(passed, 1))
    floor = critical[0] - _DECADES_SHOWN
    if ordered.size:
        heights = np.maximum(scale.log10(ordered[ranks - 1]), floor)
        marker = "o" if count <= 50 else None
        axes.plot(ranks, heights, color=style.BLUE, marker=marker, ms=4, label=f"ordered {unit}")
        if clipped := int(np.count_nonzero(scale.log10(ordered[: passed + 1]) < floor)):
            at, label = ranks[ranks <= clipped], f"{clipped:,} below the edge"
            axes.scatter(
                at,
                np.full(at.size, floor),
                30,
                style.ORANGE,
                marker="v",
                label=label,
                clip_on=False,
                zorder=3,
            )
    label = (
        "critical values"
        if steps_up
        else "final threshold" + ("" if decisions.cuts is None else " (the lowest)")
    )
    axes.plot(ranks, critical, color=style.VERMILION, ls="--", label=label)
    if passed:
        axes.plot(passed, cut, "D", color=style.BLACK, label=f"{passed:,} {unit} pass")
    axes.legend(loc="lower right", frameon=False)
    axes.set(title="Step-up crossing" if steps_up else "Threshold crossing", xscale="log")
    axes.set(xlabel="Rank", ylabel=f"log10 of {name}")
    if ordered.size and heights[0] == floor:
        axes.set_ylim(bottom=floor)


def _families(axes: "Axes", drawn: Drawn) -> None:
    """Draw a bar of rejections for each of the families that have the most.

    Each family has a threshold of its own, so there is no one crossing to show.
    """
    assert drawn.decisions.families is not None
    labels = drawn.decisions.families["family"]
    counts = np.array(drawn.decisions.families["n_rejected"])
    most = np.argsort(np.negative(counts), kind="stable")[:_FAMILIES_SHOWN]
    axes.barh(-np.arange(most.size), np.take(counts, most), color=style.BLUE)
    axes.set_yticks(-np.arange(most.size), [style.as_text(labels[at]) for at in most])
    title = (
        "Families"
        if most.size == len(counts)
        else f"The top {most.size} of {len(counts):,} families"
    )
    axes.set(title=title, xlabel="Tests rejected")
    axes.locator_params(axis="x", integer=True)


def _discoveries(axes: "Axes", drawn: Drawn) -> None:
    decisions, scale = drawn.decisions, drawn.scale
    top = min(max(0.2, 2 * drawn.alpha), math.nextafter(1, 0))
    if decisions.adjusted is not None and drawn.method.step.any_level:
        adjusted = decisions.adjusted
        small = np.sort(adjusted[adjusted <= scale.encode(top)])
        levels = np.union1d(np.linspace(0, top, _POINTS)[1:], [drawn.alpha])
        counts = np.searchsorted(small, scale.encode_all(levels), side="right")
        axes.step(levels, counts, where="post", color=style.BLUE)
    else:
        axes.text(0.5, 0.25, "Known at this level only", ha="center", transform=axes.transAxes)
    label = f"{decisions.n_rejected:,} at alpha = {drawn.alpha:g}"
    axes.plot(drawn.alpha, decisions.n_rejected, "D", color=style.BLACK, label=label, clip_on=False)
    axes.legend(loc="lower right", frameon=False)
    axes.set(title="Discoveries", xlabel="alpha", ylabel="Tests rejected", xlim=(0, top))
    axes.set_ylim(0, max(1, axes.get_ylim()[1]))
    axes.locator_params(axis="x", nbins=5)
    axes.locator_params(axis="y", integer=True)
