"""blockmt adjust."""

import json
import os
from contextlib import ExitStack
from typing import Any

import click

from .._core.settings import check_settings
from .._messages import warn
from .._report import Report
from .._result import Result
from .._text.atomic import atomic_write, is_device, same_file
from .options import opened, shared_options


def _check_distinct(inputs: list[str], output: str, **extras: str | None) -> None:
    taken = [*inputs, output]
    for name, path in extras.items():
        if path is None or is_device(path):
            continue
        if path == "-" or any(same_file(path, other) for other in taken):
            raise ValueError(f"--{name} needs a file of its own, and {path} is already in use")
        taken.append(path)


@click.command()
@click.option(
    "--method", default="adaptive_block_bh", show_default=True, help="See `blockmt methods`."
)
@shared_options
@click.option("--n0", type=float, help="A known number of true nulls, to replace the estimate.")
@click.option("--significant-only", is_flag=True, help="Write the rejected rows alone.")
@click.option("--suffix", default="", help="Added to the names of the two new columns.")
@click.option("--report", metavar="FILE.json", help="Write the scalar results here.")
@click.option("--plot", metavar="FILE.png", help="Draw the result here (.png, .pdf or .svg).")
@click.option(
    "-o",
    "--output",
    default="-",
    metavar="OUT",
    help="A .csv, .tsv or .parquet file; text may end in .gz or .zst. Default: standard output.",
)
def adjust(output: str, report: str | None, plot: str | None, **given: Any) -> None:
    """Add the columns p_adjusted and reject to a result table.

    Several files are corrected as one family. A FILE of - is standard input.

    \b
    Example: blockmt adjust results.tsv --block gene -o adjusted.tsv
    """
    from .._files.job import check_output, correct_sources

    settings = check_settings(
        **{name: given[name] for name in ("method", "alpha", "lam", "n", "n0", "threads")}
    )
    inputs, only = list(given["files"]), given["significant_only"]
    check_output(inputs, output, only)
    bed = [given["intervals"]] if given["intervals"] else []
    _check_distinct(inputs + bed, output, report=report, plot=plot)
    if plot is not None:
        from .._plots.result import draw_result
        from .._plots.style import picture_format

        picture = picture_format(plot)

    with opened(given) as (sources, columns), ExitStack() as stack:
        report_file = None if report is None else stack.enter_context(atomic_write(report))
        plot_file = None if plot is None else stack.enter_context(atomic_write(plot))

        def finish(found: Report) -> None:
            if report_file:
                report_file.write(json.dumps(found.to_dict(), indent=2).encode() + b"\n")
                report_file.flush()
            if plot_file and isinstance(found, Result):
                title = os.path.basename(sources.first.name) if len(inputs) == 1 else None
                figure = draw_result(found, found._evidence, title, on_screen=False)
                figure.savefig(plot_file, format=picture)
                plot_file.flush()

        try:
            found = correct_sources(
                sources, columns, settings, output, given["suffix"], only, plot is not None, finish
            )
        except BrokenPipeError:
            if report or plot:
                warn("the output pipe closed early, so no report or plot was written")
            raise
    sources.voice.note(found.summary())
