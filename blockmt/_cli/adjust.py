"""The command `blockmt adjust`, which corrects the p-values in result files."""

from typing import Any, get_args

import click

from .._api.files import correct_files
from .._common.progress import Voice
from .._common.types import PlotKind
from .._io.options import COMMON, MATRICES, OUTPUT, STATISTICS
from .boundary import load_readers
from .options import Flag, Sectioned, effect_options, flag, shared_options


@click.command(cls=Sectioned)
@shared_options
@effect_options
@flag(COMMON, "method", "See `blockmt methods`.")
@flag(STATISTICS, "n0", "A known number of true nulls, to replace the estimate.", type=float)
@flag(COMMON, "significant_only", "Write the rejected rows and blocks alone.")
@flag(MATRICES, "long", "Write a row for each test, with the columns test and p.")
@flag(OUTPUT, "with_weights", "Add the column weight, as learned from --covariate.")
@flag(OUTPUT, "suffix", "Added to the names of the new columns.")
@flag(OUTPUT, "block_table", "Write a row for each block here.", metavar="FILE")
@flag(
    OUTPUT,
    "lead",
    "Copy these from each block's lead row. May be a range or a pattern.",
    metavar="COLUMN",
    multiple=True,
)
@flag(OUTPUT, "report", "Write the scalar results here.", metavar="FILE.json")
@flag(OUTPUT, "plot", "Draw the result here (.png, .pdf or .svg).", metavar="FILE.png")
@flag(
    OUTPUT, "plot_kind", "Another picture than the overview.", type=click.Choice(get_args(PlotKind))
)
@click.option(
    "-o",
    "--output",
    cls=Flag,
    default="-",
    metavar="OUT",
    help="A .csv, .tsv or .parquet file; text may end in .gz or .zst. Default: standard output.",
)
def adjust(files: tuple[str, ...], quiet: bool, **given: Any) -> None:
    """Add the columns p_adjusted and reject to a result table.

    Several files are corrected as one family. A FILE of - is standard input. A COLUMN is a name,
    or a number from 1. The exit code is 2 for bad input and 130 after Ctrl-C; 0 means that every
    output is whole, but for one whose own reader closed the pipe.

    \b
    Example: blockmt adjust results.tsv --block gene --method block_bh -o out.tsv
    """
    load_readers()
    Voice(not quiet).note(correct_files(files, verbose=not quiet, **given).summary())
