"""Finds columns by their names or numbers, and knows the words for a missing value."""

import re
from collections.abc import Sequence
from functools import lru_cache

from .._common.messages import listing, option, setting, unknown
from .._containers.names import squeezed
from . import programs
from .disk.code_page import decoded

# What tables write for a missing value, in any letter case.
MISSING = ["", ".", "na", "#na", "n/a", "#n/a", "<na>", "nan", "-nan", "null", "none"]
_AS_WRITTEN = programs.PName("", "-log10 p", "neglog10", yields=True)


@lru_cache(maxsize=4096)
def _usual(name: str) -> programs.PName | None:
    short = squeezed(name)
    found = next((usual for usual in programs.P_NAMES if re.fullmatch(usual.pattern, short)), None)
    return found or (
        _AS_WRITTEN if re.fullmatch(programs.MINUS_LOG10_AS_WRITTEN, name.lower()) else None
    )


def is_p_value(name: str) -> bool:
    return (
        len(name) < 200 and ("p" in name.lower() or "nadj" in name.lower()) and bool(_usual(name))
    )


def is_minus_log10(name: str) -> bool:
    return (usual := _usual(name)) is not None and usual.scale == "neglog10"


def meaning(name: str) -> str:
    return usual.meaning if (usual := _usual(name)) else ""


def p_candidates(columns: Sequence[str]) -> list[int]:
    found = {at: _usual(name) for at, name in enumerate(columns) if is_p_value(name)}
    return [at for at, usual in found.items() if usual and not usual.yields] or list(found)


def likely_blocks(columns: Sequence[str]) -> list[str]:
    return [name for name in columns if re.fullmatch(programs.LIKELY_BLOCK, squeezed(name))]


def matches(wanted: str, columns: Sequence[str]) -> list[int]:
    """The columns of that very name, or failing that, ignoring case, spaces and a leading #."""

    def loose(name: str) -> str:
        return " ".join(decoded(name).lstrip("#").split()).casefold()

    exact = [index for index, name in enumerate(columns) if name == wanted]
    return exact or [index for index, name in enumerate(columns) if loose(name) == loose(wanted)]


def places(wanted: str, columns: Sequence[str]) -> list[int]:
    """By name, or failing that by number, from 1."""
    numbered = wanted.isdecimal() and 1 <= int(wanted) <= len(columns)
    return matches(wanted, columns) or ([int(wanted) - 1] if numbered else [])


def find_column(wanted: str, columns: Sequence[str], argument: str, source: str) -> int:
    found = places(str(wanted), columns)
    if not found:
        raise ValueError(f"{source}: {unknown(f'{option(argument)} column', wanted, columns)}")
    if len(found) > 1:
        numbers = " and ".join(str(index + 1) for index in found)
        raise ValueError(
            f"{source}: columns {numbers} are all named {wanted!r}; give one by its number, as in "
            f"{setting(argument, str(found[0] + 1))}"
        )
    return found[0]


def usual_coordinate(argument: str, columns: Sequence[str], source: str) -> str:
    for usual in programs.COORDINATES[argument]:
        found = [name for name in columns if squeezed(name) in usual]
        if len(set(found)) > 1:
            raise ValueError(
                f"{source}: several columns could be the {argument}: {listing(found)}; "
                f"choose one with {option(argument)}"
            )
        if found:
            return found[0]
    raise ValueError(
        f"{source}: found no {argument} column among {listing(columns)}; "
        f"name it with {option(argument)}"
    )


def made_unique(columns: Sequence[str]) -> list[str]:
    """For formats that need distinct names: a repeat of x becomes x_2."""
    unique: list[str] = []
    taken = set(columns)
    for index, name in enumerate(columns):
        chosen, number = name, 1
        while chosen in taken and (number > 1 or name in columns[:index]):
            number += 1
            chosen = f"{name}_{number}"
        taken.add(chosen)
        unique.append(chosen)
    return unique
