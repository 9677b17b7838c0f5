"""blockmt methods and blockmt compare: the commands that print a table."""

import math
import textwrap
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import click

from .._api.files import compare_files
from .._common.progress import Voice
from .._io.disk.paths import standard_stream
from .._io.disk.targets import closed_pipe_as_on_posix
from .options import Flag, Sectioned, shared_options

if TYPE_CHECKING:
    import pandas as pd


@closed_pipe_as_on_posix()
def print_table(titles: Sequence[str], rows: Iterable[Sequence[str]], numeric: int = 0) -> None:
    """Print a table: aligned on a terminal, and tab-separated elsewhere.

    On a terminal, the last `numeric` columns are aligned to the right.
    """
    if not standard_stream("output").isatty():
        for row in (titles, *rows):
            click.echo("\t".join(row).encode())  # as bytes, Windows adds no CR
        return
    from rich import box
    from rich.console import Console
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True, show_edge=False)
    for place, title in enumerate(titles):
        right = place >= len(titles) - numeric
        table.add_column(
            title, justify="right" if right else "left", no_wrap=place == 0, overflow="fold"
        )
    for row in rows:
        table.add_row(*row)
    Console(markup=False, highlight=False).print(table)


@click.command()
def methods() -> None:
    """List the methods, with what each controls and assumes."""
    from .._api.methods import METHODS  # the other commands start sooner without

    said = {True: "yes", False: "no"}
    rows = [
        (m.name, m.error_rate, m.assumption, said[m.streams], m.source, said[m.covers_blocks])
        for m in METHODS.values()
    ]
    print_table(["method", "error_rate", "assumption", "streams", "source", "covers_blocks"], rows)


@closed_pipe_as_on_posix()
def _print_by_guarantee(cells: "pd.DataFrame") -> None:
    """Print the table of `compare`, with the methods grouped by error rate and assumption.

    The long texts stand above the methods that share them, which keeps lines short.
    """
    line = "  {:<27}{:>7}{:>13}{:>13}{:>15}"
    click.echo(line.format("method", "pi0", "tests", "blocks", "covers blocks"))
    for (rate, assumption), rows in cells.groupby(["error_rate", "assumption"], sort=False):
        click.secho("\n" + textwrap.fill(f"{rate}, under {assumption}", 79), bold=True)
        for row in rows.itertuples():
            counts = (
                count and f"{int(str(count)):,}"
                for count in (row.n_rejected, row.n_rejected_blocks)
            )
            click.echo(line.format(row.method, row.pi0, *counts, row.covers_blocks))
    click.echo()


@click.command(cls=Sectioned)
@click.option(
    "--method",
    "methods",
    cls=Flag,
    multiple=True,
    help="Repeat for each; by default all that apply.",
)
@shared_options
def compare(files: tuple[str, ...], methods: tuple[str, ...], quiet: bool, **given: object) -> None:
    """Count each method's rejections on a result table."""
    table = compare_files(files, methods=methods, verbose=not quiet, **given)
    table["pi0"] = ["" if math.isnan(share) else f"{share:.3f}" for share in table["pi0"]]
    table["covers_blocks"] = table["covers_blocks"].map({True: "yes", False: "no"})
    cells = table.astype(object).fillna("").astype(str)
    if standard_stream("output").isatty():
        _print_by_guarantee(cells)
    else:
        print_table(list(table.columns), cells.to_numpy().tolist())
    Voice(not quiet).note(textwrap.fill(table.attrs["note"], 79))
