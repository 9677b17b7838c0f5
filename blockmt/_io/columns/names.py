"""Finds columns by their names or numbers, and knows the words for a missing value."""

import re
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache

from ..._common.messages import listing, option, setting, unknown
from ..._inputs.column_names import squeezed
from ..disk.code_page import decoded
from . import programs

# What tables write for a missing value, in any letter case.
MISSING = ["", ".", "na", "#na", "n/a", "#n/a", "<na>", "nan", "-nan", "null", "none"]
_SOME_USUAL = re.compile("p|nadj|sig", re.IGNORECASE)  # spares most names the patterns


@lru_cache(maxsize=4096)
def _usual(name: str) -> programs.PName | None:
    spellings = (squeezed(name), programs.P_NAMES), (name.lower(), programs.P_NAMES_AS_WRITTEN)
    found = (
        usual for text, known in spellings for usual in known if re.fullmatch(usual.pattern, text)
    )
    return next(found, None)


def is_p_value(name: str) -> bool:
    return len(name) < 200 and bool(_SOME_USUAL.search(name)) and bool(_usual(name))


def is_doubtful(name: str) -> bool:
    """Whether other things than p-values go by this usual name too."""
    return (usual := _usual(name)) is not None and usual.yields and usual.scale == "p"


def is_minus_log10(name: str) -> bool:
    return (usual := _usual(name)) is not None and usual.scale == "neglog10"


def meaning(name: str) -> str:
    return usual.meaning if (usual := _usual(name)) else ""


def p_candidates(columns: Sequence[str]) -> list[int]:
    found = {at: _usual(name) for at, name in enumerate(columns) if is_p_value(name)}
    return [at for at, usual in found.items() if usual and not usual.yields] or list(found)


def result_columns(columns: Sequence[str], source: str) -> dict[str, str]:
    """A result table's columns for "p", "effect", "se", "df" and "names", where it has them."""
    plain = [columns[at] for at in p_candidates(columns) if not is_minus_log10(columns[at])]
    found = {"p": plain} | {
        role: [name for name in columns if re.fullmatch(pattern, squeezed(name))]
        for role, pattern in programs.RESULT_COLUMNS.items()
    }
    for role, names in found.items():
        if len(names) > 1:
            raise ValueError(
                f"{source} has several columns that could be its {role}: {listing(names)}; keep one"
            )
    found["names"] = [
        name for usual in programs.ROW_NAMES for name in columns if squeezed(name) == usual
    ]
    return {role: names[0] for role, names in found.items() if names}


def is_result_table(columns: Sequence[str]) -> bool:
    """Whether a table has a p-value and an effect by their usual names, and is no bare matrix."""
    effects = (re.fullmatch(programs.RESULT_COLUMNS["effect"], squeezed(name)) for name in columns)
    return len(columns) < 200 and any(map(is_p_value, columns)) and any(effects)


def no_p_values(columns: Sequence[str], source: str) -> ValueError:
    return ValueError(
        f"{source} has no column of raw p-values among {listing(columns)}; an adjusted one will "
        "not do, and one by another name must be renamed to pvalue"
    )


def likely_blocks(columns: Sequence[str]) -> list[str]:
    return [name for name in columns if re.fullmatch(programs.LIKELY_BLOCK, squeezed(name))]


def _loose(name: str) -> str:
    return " ".join(decoded(name).lstrip("#").split()).casefold()


class Lookup:
    """An index of a table's column names, which finds each column in constant time."""

    def __init__(self, columns: Sequence[str]) -> None:
        self.columns = columns

    def _by(self, spelling: Callable[[str], str]) -> dict[str, list[int]]:
        found = dict[str, list[int]]()
        for at, name in enumerate(self.columns):
            found.setdefault(spelling(name), []).append(at)
        return found

    @cached_property
    def _exact(self) -> dict[str, list[int]]:
        return self._by(str)

    @cached_property
    def _loose(self) -> dict[str, list[int]]:
        return self._by(_loose)

    def matches(self, wanted: str) -> list[int]:
        """The places of the columns that have this name.

        Failing the very name, it ignores case, spaces and a leading #.
        """
        return self._exact.get(wanted) or self._loose.get(_loose(wanted), [])

    def places(self, wanted: str) -> list[int]:
        """The places of the columns with this name, or failing that this number, from 1."""
        numbered = wanted.isdecimal() and 1 <= int(wanted) <= len(self.columns)
        return self.matches(wanted) or ([int(wanted) - 1] if numbered else [])

    def find(self, wanted: str, argument: str, source: str) -> int:
        found = self.places(wanted)
        if not found:
            problem = unknown(f"{option(argument)} column", wanted, self.columns)
            raise ValueError(f"{source}: {problem}")
        if len(found) > 1:
            numbers = " and ".join(str(index + 1) for index in found)
            raise ValueError(
                f"{source}: columns {numbers} are all named {wanted!r}; give one by its number, "
                f"as in {setting(argument, str(found[0] + 1))}"
            )
        return found[0]


def find_column(wanted: str, columns: Sequence[str], argument: str, source: str) -> int:
    return Lookup(columns).find(str(wanted), argument, source)


def usual_coordinate(argument: str, columns: Sequence[str], source: str) -> str | None:
    for usual in programs.COORDINATES[argument]:
        found = [name for name in columns if squeezed(name) in usual]
        if len(set(found)) > 1:
            raise ValueError(
                f"{source}: several columns could be the {argument}: {listing(found)}; "
                f"choose one with {option(argument)}"
            )
        if found:
            return found[0]
    return None


def made_unique(columns: Sequence[str]) -> list[str]:
    """The names made distinct, for formats that need that: a repeat of x becomes x_2."""
    unique: list[str] = []
    taken, last = set(columns), dict[str, int]()
    for name in columns:
        chosen, number = name, last.get(name, 0) + 1
        while number > 1 and (chosen := f"{name}_{number}") in taken:
            number += 1
        last[name] = number
        taken.add(chosen)
        unique.append(chosen)
    return unique
