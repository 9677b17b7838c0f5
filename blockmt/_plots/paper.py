"""The paper's figures: one panel for each block size and lam."""

from typing import TYPE_CHECKING

import pandas as pd

from . import style

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# In the order of the methods: plain, Storey's, the paper's, leave-out, BKY.
_LINES = (
    (style.BLACK, "-", None),
    (style.ORANGE, "-.", "^"),
    (style.BLUE, "--", "s"),
    (style.GREEN, "-", "o"),
    (style.PURPLE, ":", "x"),
)
_IN_PAPER = {
    "storey_bh": "adBH1",
    "adaptive_block_bh": "adBH2",
    "bky": "adBH3",
    "storey_bonferroni": "adBon1",
    "adaptive_block_bonferroni": "adBon2",
    "leave_out_bh": "not in the paper",
    "leave_out_bonferroni": "not in the paper",
}
_TITLES = {"fdr": "FDR", "fwer": "FWER", "power": "Average power"}


def draw_grid(table: pd.DataFrame, measure: str, number: int, alpha: float) -> "Figure":
    sizes, lams = table["size"].unique(), table["lam"].dropna().unique()
    figure = style.new_figure(11, 8)
    figure.set_layout_engine(None)  # fixed margins draw several times faster
    figure.subplots_adjust(0.07, 0.15, 0.99, 0.915, wspace=0.06, hspace=0.22)
    grid = figure.subplots(len(lams), len(sizes), sharex=True, sharey="row", squeeze=False)
    for lam, panels in zip(lams, grid, strict=True):
        for size, axes in zip(sizes, panels, strict=True):
            here = table[(table["size"] == size) & (table["lam"].fillna(lam) == lam)]
            for name, (colour, dashes, mark) in zip(table["method"].unique(), _LINES, strict=False):
                rows = here[here["method"] == name]
                rho, mean, band = rows["rho"], rows[measure], 1.96 * rows[f"{measure}_se"]
                label = f"{name} ({_IN_PAPER[name]})" if name in _IN_PAPER else name
                axes.fill_between(rho, mean - band, mean + band, color=colour, alpha=0.15, lw=0)
                axes.plot(rho, mean, color=colour, ls=dashes, marker=mark, ms=3.5, label=label)
            if measure != "power":
                axes.axhline(alpha, color=style.GREY, lw=0.8, zorder=0, label=f"alpha = {alpha}")
            axes.set_title(f"s = {size}, lam = {lam}", fontsize=10)
            axes.spines[["top", "right"]].set_visible(False)
        panels[0].set_ylabel(_TITLES[measure])
    for axes in grid[-1]:
        axes.set_xlabel("Correlation within blocks")
    figure.suptitle(
        f"Figure {number}. {_TITLES[measure]}, with 95% Monte Carlo bands "
        f"({table['repetitions'].iloc[0]:,} repetitions)"
    )
    handles, labels = grid[0, 0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="lower center", ncols=3, frameon=False, handlelength=3)
    return figure
