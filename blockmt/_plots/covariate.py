"""Two panels for a covariate: the weights that it gave, and whether it is sound."""

from typing import TYPE_CHECKING

import numpy as np

from .._common.types import Bools, Floats
from .._inputs.columns import Column
from . import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS, _CATEGORIES_SHOWN, _STRATA, _BINS = 3000, 12, 4, 20
_COLOURS = (style.SKY, style.BLUE, style.ORANGE, style.VERMILION, style.BLACK)


def _commonest(codes: Floats, count: int) -> list[int]:
    sizes = np.bincount(codes[~np.isnan(codes)].astype(np.int64))
    return [code for code in np.argsort(-sizes, kind="stable")[:count].tolist() if sizes[code]]


def draw_weights(axes: "Axes", covariate: Column, learned: Floats) -> None:
    """Draw the learned weights against the covariate.

    Each fold has weights of its own, so a value has several.
    """
    tested = np.flatnonzero(~np.isnan(learned))
    shown = tested[:: max(tested.size // _POINTS, 1)]
    values, weights = covariate.values[shown], learned[shown]
    if (missing := np.isnan(values)).any():
        axes.axhline(weights[missing].mean(), color=style.VERMILION, ls="--", label="missing")
        axes.legend(frameon=False)
    if covariate.categories is not None:
        codes = _commonest(values, _CATEGORIES_SHOWN)
        places = np.full(len(covariate.categories) + 1, np.nan)
        places[codes] = np.arange(len(codes))
        values = places[np.nan_to_num(values, nan=-1).astype(np.int64)]
        names = [style.as_text(covariate.categories[code], 20) for code in codes]
        axes.set_xticks(range(len(codes)), names, rotation=30, ha="right")
    elif (finite := values[np.isfinite(values)]).size and 0 < 100 * finite.min() < finite.max():
        axes.set_xscale("log")
    axes.plot(values, weights, ".", color=style.BLUE, ms=3, alpha=0.5)
    axes.axhline(1, color=style.BLACK, ls=":")
    axes.set(title="Weights", xlabel="Covariate", ylabel="Weight")
    axes.set_ylim(bottom=0)


def _strata(covariate: Column, tested: Bools) -> dict[str, Bools]:
    values = covariate.values[tested]
    strata, known = dict[str, Bools](), values[~np.isnan(values)]
    if covariate.categories is not None:
        strata = {
            style.as_text(covariate.categories[c], 20): values == c
            for c in _commonest(known, _STRATA)
        }
    elif known.size:
        tops = np.unique(np.quantile(known, np.arange(1, _STRATA + 1) / _STRATA, method="lower"))
        which = np.searchsorted(tops, values)
        strata = {f"up to {top:.3g}": which == at for at, top in enumerate(tops)}
    return strata | ({"missing": np.isnan(values)} if known.size < values.size else {})


def draw_strata(axes: "Axes", covariate: Column, p: Floats) -> None:
    tested = ~np.isnan(p)
    for (label, chosen), colour in zip(_strata(covariate, tested).items(), _COLOURS, strict=False):
        density, edges = np.histogram(p[tested][chosen], _BINS, range=(0, 1), density=True)
        axes.stairs(density, edges, color=colour, lw=1.8, label=label, baseline=None)
    axes.legend(loc="upper right", frameon=False)
    axes.set(title="P-values by covariate: each should be flat on the right", xlim=(0, 1))
    axes.set(xlabel="p", ylabel="Density")
    axes.set_ylim(bottom=0)
