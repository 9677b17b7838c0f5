"""Finds several columns at once: by FIRST..LAST, FIRST.., ..LAST, or a pattern with * and ?."""

import re
from fnmatch import translate
from itertools import takewhile

from ..._common.messages import listing, option
from .names import Lookup

MOST_COLUMNS = 100_000


def check_count(chosen: list[int]) -> None:
    if len(chosen) > MOST_COLUMNS:
        raise ValueError(
            f"{option('p')} gives more than {MOST_COLUMNS:,} columns, which is the limit; write "
            "the table with a row for each test, or transpose it"
        )


def _splits(wanted: str) -> list[tuple[str, str]]:
    """Every way to split a text at two dots into the ends of a range.

    Names may hold dots themselves, as R's Pr...t.. does.
    """
    return [
        (wanted[: at.start()], wanted[at.start() + 2 :]) for at in re.finditer(r"(?=\.\.)", wanted)
    ]


def _ranges(wanted: str, lookup: Lookup) -> list[tuple[str, str]]:
    return [ends for ends in _splits(wanted) if all(not end or lookup.places(end) for end in ends)]


def _like(pattern: str, lookup: Lookup) -> list[int]:
    """The columns that fit a pattern with * or ?: by letter case, or failing that without.

    Brackets are common in names, so they are text.
    """
    if "*" not in pattern and "?" not in pattern:
        return []
    for flags in (re.NOFLAG, re.IGNORECASE):
        fits = re.compile(translate(pattern.replace("[", "[[]")), flags).match
        if found := [at for at, name in enumerate(lookup.columns) if name and fits(name)]:
            return found
    return []


def mentioned(wanted: str, lookup: Lookup) -> list[str]:
    """The column names or numbers in `wanted`: the ends of a range, or else itself."""
    if lookup.places(wanted) or not (splits := _ranges(wanted, lookup) or _splits(wanted)):
        return [wanted]
    return list(filter(None, splits[0]))


def is_named_in(wanted: str, lookup: Lookup) -> bool:
    names = [name for name in mentioned(wanted, lookup) if not name.isdecimal()]
    return any(map(lookup.matches, names)) or bool(_like(wanted, lookup))


def resolve(wanted: str, lookup: Lookup, source: str, argument: str = "p") -> list[int]:
    """The columns that a name, a number, a range or a pattern gives. A column's own name wins."""
    if not lookup.places(wanted):
        if len(ranges := _ranges(wanted, lookup)) > 1:
            raise ValueError(
                f"{source}: the range {wanted!r} can be read in several ways, since names hold "
                "dots too; give its ends by their numbers"
            )
        if not ranges and (found := _like(wanted, lookup)):
            return found
        for first, last in (ranges or _splits(wanted))[:1]:
            if not ranges and len(_splits(wanted)) > 1:
                break  # more likely one misspelt name
            start = lookup.find(first, argument, source) if first else 0
            stop = lookup.find(last, argument, source) if last else len(lookup.columns) - 1
            if stop < start:
                raise ValueError(
                    f"{source}: in the range {wanted!r}, {last!r} lies before {first!r}; swap them"
                )
            return list(range(start, stop + 1))
        if "*" in wanted or "?" in wanted:
            raise ValueError(
                f"{source}: the pattern {wanted!r} of {option(argument)} fits no column of "
                f"{listing(lookup.columns)}"
            )
    return [lookup.find(wanted, argument, source)]


def places(wanted: str, lookup: Lookup) -> list[int]:
    """The columns that a name, a number, a range or a pattern gives, if any.

    It raises no errors, as it is for a header that is only a guess.
    """
    if found := lookup.places(wanted):
        return found
    try:
        return resolve(wanted, lookup, "") if _ranges(wanted, lookup) else _like(wanted, lookup)
    except ValueError:
        return []


def _shared_start(texts: list[str]) -> str:
    letters = zip(min(texts), max(texts), strict=False)
    return "".join(one for one, _ in takewhile(lambda pair: pair[0] == pair[1], letters))


def spelling(chosen: list[int], lookup: Lookup) -> str | None:
    """A range or a pattern that gives just these columns."""
    titles = [lookup.columns[at] for at in chosen]
    start, end = _shared_start(titles), _shared_start([title[::-1] for title in titles])[::-1]
    tries = [f"{titles[0]}..{titles[-1]}", f"{chosen[0] + 1}..{chosen[-1] + 1}"]
    tries += [f"{start}*", f"*{end}", f"{start}*{end}"]
    return next((text for text in tries if places(text, lookup) == chosen), None)
