"""Draws the README's picture, and prints its figures: python scripts/draw_overview.py"""

from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import blockmt
from blockmt._plots.style import BLUE, GREY

NAMES = {"bh": "BH", "by": "BY", "block_bh": "block_bh"}


def bars(axes: Axes, values: "pd.Series[float]", title: str, form: str) -> None:
    print(title, values.to_list())
    drawn = axes.barh(list(NAMES.values()), values, 0.7, color=[GREY, GREY, BLUE])
    axes.bar_label(drawn, fmt=form, padding=4, fontsize=12)
    axes.set(xlim=(0, 1.25 * values.max()), xticks=[])
    axes.set_title(title, loc="left", fontsize=12)
    axes.invert_yaxis()
    axes.tick_params(length=0, labelsize=12)
    axes.spines[["top", "right", "bottom"]].set_visible(False)


if __name__ == "__main__":
    methods, study = list(NAMES), blockmt.datasets.load_leukemia()
    found = blockmt.compare("pvalue", "probe", data=study, methods=methods)
    errors = blockmt.simulate(
        20, 200, nulls=0.95, layout="clustered", effect=5, rho=0, methods=methods
    )
    figure = Figure(figsize=(7.6, 1.9), dpi=130, layout="constrained")
    left, right = figure.subplots(1, 2)
    bars(
        left,
        errors["overall_fdr"],
        "Listed genes with a false hit\n(simulated, 20 tests a gene)",
        "{:.1%}",
    )
    bars(
        right, found["n_rejected"], "Discoveries at 5%\n(example study, 3 tests a probe)", "{:.0f}"
    )
    figure.savefig(Path(__file__).parents[1] / "docs/overview.png")
