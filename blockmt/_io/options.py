"""How files are to be read. Each option is declared here, with the words for its flag.

The command line makes its flags from this class, and the Python functions fill it by name.
"""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, NamedTuple, cast

import numpy as np

from .._common.types import Outside, ScaleName
from .._inputs.table import INPUTS, inputs_among


class Help(NamedTuple):
    """The help of a reading option's flag: its section, its text and the name of its value."""

    section: str
    text: str
    metavar: str | None = None


COMMON, REGIONS, READING = "Options", "Blocks by genomic region", "Reading"
STATISTICS, OUTPUT, MATRICES = "Statistics", "Further output", "Several p-value columns"
EFFECTS = "Directions and intervals"
_FOUND = "Found by the usual names if not given."
Name = str | None
Names = str | Sequence[str] | None
Conditions = str | Sequence[str] | Mapping[str, object] | None


# fmt: off
class FileOptions(NamedTuple):
    """The options that say how files are to be read. None leaves a choice to detection."""

    p: Annotated[Names, Help(
        COMMON, f"The p-values. {_FOUND} For several, repeat it, or give FIRST..LAST, FIRST.. "
        "or a pattern with *.", "COLUMN")] = None
    blocks: Annotated[Names, Help(
        COMMON, "Block labels. Repeat for several keys.", "COLUMN")] = None
    by: Annotated[Names, Help(
        COMMON, "Correct each group by itself. Repeat for several keys.", "COLUMN")] = None
    where: Annotated[Conditions, Help(
        COMMON, "Only these rows are tests. May be repeated. COLUMN<COLUMN keeps each pair once.",
        "COLUMN=VALUE")] = None
    by_column: Annotated[bool, Help(MATRICES, "Correct each column by itself.")] = False
    pairwise: Annotated[bool, Help(
        MATRICES, "The columns are a square matrix, in which each pair counts once.")] = False
    ratio: Annotated[bool, Help(
        EFFECTS, "The effects are ratios, and any se is that of their logarithm.")] = False
    window: Annotated[int | None, Help(REGIONS, "Blocks are windows of this many bases.")] = None
    gap: Annotated[int | None, Help(
        REGIONS, "A new block starts after a wider gap than this.")] = None
    intervals: Annotated[object, Help(REGIONS, "Blocks are these intervals.", "BED")] = None
    outside: Annotated[Outside | None, Help(
        REGIONS, "What becomes of positions outside the intervals.")] = None
    chromosome: Annotated[Name, Help(REGIONS, _FOUND, "COLUMN")] = None
    position: Annotated[Name, Help(REGIONS, _FOUND, "COLUMN")] = None
    scale: Annotated[ScaleName | None, Help(
        READING, "The scale of --p, where z is signed. Known -log10 names are recognised.")] = None
    header: Annotated[bool | None, Help(
        READING, "Whether a row names the columns. If not, give them by number.")] = None
    sep: Annotated[Name, Help(READING, "The separator: a character, tab or whitespace.")] = None
    encoding: Annotated[Name, Help(
        READING, "Of text that is not UTF-8 or UTF-16, to have it converted.")] = None
    sheet: Annotated[Name, Help(READING, "The worksheet of an Excel file.")] = None
    skip: Annotated[int, Help(READING, "Lines to pass over before the header.")] = 0
    row_names: Annotated[bool | None, Help(
        READING, "Whether rows longer than the header start with a row name.")] = None
    missing: Annotated[Names, Help(
        READING, "A further word for a missing number. May be repeated.", "TEXT")] = None
    inputs: Mapping[str, list[str]] = {}  # by the names in the table of inputs

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> "FileOptions":
        """The options that a call was given, picked from all its arguments."""
        given = {name: arguments[name] for name in cls._fields if name in arguments}
        named = {name: as_list(cast(Names, own)) for name, own in inputs_among(arguments).items()}
        return cls(**given, inputs={name: columns for name, columns in named.items() if columns})

    def value_of(self, argument: str) -> object:
        """What the user gave for an argument, such as "blocks" or "weights"; None if nothing."""
        return self.inputs.get(argument) if argument in INPUTS else getattr(self, argument)
# fmt: on


def as_list(names: Names | float) -> list[str]:
    """One name, a number or several of them as a list of texts."""
    if isinstance(names, str | int | float | np.number):
        return [str(names)]
    return list(map(str, names or ()))
