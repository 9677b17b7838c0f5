"""What all figures share."""

import os
from typing import TYPE_CHECKING, get_args

import numpy as np

from .._common.messages import import_extra, option, quoted, unknown
from .._common.types import PlotKind

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's palette, which stays distinct under colour blindness.
BLACK, ORANGE, SKY, GREEN = "#000000", "#E69F00", "#56B4E9", "#009E73"
BLUE, VERMILION, PURPLE, GREY = "#0072B2", "#D55E00", "#CC79A7", "#777777"


def new_figure(width: float, height: float, on_screen: bool = False) -> "Figure":
    """An empty figure of this size in inches, made by pyplot only if it is for the screen.

    A figure that is not on screen needs no display, and pyplot does not keep it alive.
    """
    module = import_extra("matplotlib.pyplot" if on_screen else "matplotlib.figure", "plot")
    make = module.figure if on_screen else module.Figure
    figure: Figure = make(figsize=(width, height), dpi=110, layout="constrained")
    return figure


def picture_format(path: str) -> str:
    import_extra("matplotlib", "plot")
    extension = os.path.splitext(path)[1].lower().lstrip(".")
    if extension not in ("png", "pdf", "svg"):
        raise ValueError(f"{option('plot')} must end in .png, .pdf or .svg, not {quoted(path)}")
    return extension


def check_plot_kind(kind: object, argument: str, has_effects: bool) -> None:
    if kind not in get_args(PlotKind):
        raise unknown(option(argument), kind, get_args(PlotKind))
    if kind == "volcano" and not has_effects:
        raise ValueError(f"a volcano plot needs {option('effect')}")


def as_text(label: object, most: int = 30) -> str:
    """A user's label for matplotlib, which would read what lies between dollars as a formula."""
    return str(label)[:most].replace("$", r"\$")


def given_axes(axes: object, count: int) -> "list[Axes]":
    """The user's own Axes, of which there must be one for each panel."""
    panels = list(np.ravel(np.array(axes, dtype=object)))
    if len(panels) != count or not all(hasattr(panel, "stairs") for panel in panels):
        raise ValueError(f"axes must be {count} of matplotlib's Axes, one for each panel")
    return panels
