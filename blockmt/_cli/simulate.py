"""The command `blockmt simulate`, which estimates error rates and power for a design."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

import click

from .._common.messages import quoted
from .._common.progress import Voice
from .._common.types import Noise
from .._io.disk.targets import atomic_write
from .options import count, lam_value
from .tables import print_table

if TYPE_CHECKING:
    import pandas as pd


def _list_of(convert: Callable[[str], object]) -> Callable[[str], object]:
    """A parser for one value, or for several with commas between."""

    def values(text: str) -> object:
        return [convert(item.strip()) for item in text.split(",")] if "," in text else convert(text)

    return values


@click.command()
@click.option("--sizes", type=_list_of(count), help="Block sizes: 6, or 30,10,3.")
@click.option("--n-blocks", type=count, help="Repeat the sizes until there are this many blocks.")
@click.option("--rho", type=_list_of(float), help="Correlation inside blocks.  [default: 0.5]")
@click.option(
    "--nulls",
    type=_list_of(float),
    help="Share of true nulls, or a list of counts, one for each block.  [default: 0.5]",
)
@click.option(
    "--layout",
    type=click.Choice(["spread", "clustered"]),
    help="Where a share of nulls lies.  [default: spread]",
)
@click.option("--effect", type=_list_of(float), help="Mean z of a signal.  [default: sqrt(10)]")
@click.option("--sides", type=int, help="1 or 2.  [default: 2]")
@click.option("--noise", type=click.Choice(get_args(Noise)), help="[default: equicorrelated]")
@click.option("--span", type=count, help="Of the moving average.  [default: the smallest size]")
@click.option("--neighbors", is_flag=True, default=None, help="For the methods that take it.")
@click.option(
    "--method", "methods", multiple=True, help="Repeat for each; by default six FDR methods."
)
@click.option("--alpha", type=float, help="The level.  [default: 0.05]")
@click.option("--lam", type=_list_of(lam_value), help="As in adjust.  [default: 0.5]")
@click.option("--repetitions", type=count, default="2000", show_default=True)
@click.option("--seed", type=count, default="0", show_default=True)
@click.option("--paper", is_flag=True, help="Rerun the paper's Section 5 into the folder OUT.")
@click.option("-o", "--output", metavar="OUT", help="A .csv or .tsv file for the table.")
@click.option("-q", "--quiet", is_flag=True, help="Show no progress.")
def simulate(
    paper: bool, output: str | None, quiet: bool, repetitions: int, seed: int, **design: Any
) -> None:
    """Estimate FDR, FWER and power for a study design.

    --rho, --effect and --lam take lists, such as 0,0.5,0.9.

    \b
    Example: blockmt simulate --sizes 6 --n-blocks 40 --rho 0,0.9
    """
    given = {name: value for name, value in design.items() if value not in (None, ())}
    if paper:
        from .._simulation.paper import reproduce

        if given or output is None:
            raise ValueError("--paper needs -o FOLDER, and takes only --repetitions and --seed")
        reproduce(Path(output), repetitions, seed, Voice(not quiet))
        return
    if "sizes" not in given:
        raise ValueError("describe the blocks, as in --sizes 6 --n-blocks 40, or use --paper")
    separator = {".csv": ",", ".tsv": "\t"}.get(Path(output).suffix.lower()) if output else "\t"
    if separator is None:
        raise ValueError(f"--output must end in .csv or .tsv, not {quoted(str(output))}")
    from .._simulation import study

    with atomic_write(output or "-") as stream:
        table = study.simulate(**given, repetitions=repetitions, seed=seed, verbose=not quiet)
        if output is None and stream.isatty():
            _print_briefly(table)
        else:
            stream.write(table.to_csv(sep=separator, index=False).encode())


def _print_briefly(table: "pd.DataFrame") -> None:
    varied = [name for name in ("rho", "effect", "lam") if table[name].nunique() > 1]
    measures = ["fdr", "fwer", "power"]
    rows = [
        [row["method"]]
        + [f"{row[name]:.3g}".replace("nan", "") for name in varied]
        + [f"{row[name]:.4f} ({row[name + '_se']:.4f})" for name in measures]
        for row in table.to_dict("records")
    ]
    titles = ["method", *varied, *(f"{name} (se)" for name in measures)]
    print_table(titles, rows, numeric=len(titles) - 1)
