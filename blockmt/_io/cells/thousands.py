"""Numbers such as 2.552 or 2,552, whose mark may be a decimal one or set off the thousands."""

import polars as pl

from ..formats.sniffing import Shape
from .values import Where

_NAMES = {".": "point", ",": "comma"}


def _grouped(mark: str) -> str:
    return rf"^\s*[-+]?[1-9]\d{{0,2}}[{mark}]\d{{3}}\s*$"


def other_mark(shape: Shape) -> str:
    """The mark that a table's p-values do not use for their decimals."""
    return "." if shape.decimal_comma else ","


def shows_decimals(cells: pl.Series, mark: str) -> bool:
    """Whether some cell has this mark where it cannot set off thousands, as in 0.5 or 12.25."""
    marked = cells.filter(cells.str.contains(rf"^[^.,]*[{mark}]\d[^.,]*$"))
    return not marked.str.contains(_grouped(mark)).all()


def check_no_thousands(cells: pl.Series, mark: str, where: Where) -> None:
    """Stop at a cell of text in which the mark could set off thousands."""
    if not cells.str.contains(mark, literal=True).any():
        return
    if len(rows := cells.str.contains(_grouped(mark)).arg_true()):
        cell = cells[rows[0]].strip()
        whole, fraction = cell.replace(mark, ""), cell.replace(mark, "," if mark == "." else ".")
        raise ValueError(
            f"{where(rows[0])}: {cell!r} can be read in two ways, as {whole} or as the fraction "
            f"{fraction}, since the p-values have no decimal {_NAMES[mark]}; write the column "
            "without marks for thousands, and with the p-values' decimal mark"
        )
