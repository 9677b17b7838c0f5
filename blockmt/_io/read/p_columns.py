"""Chooses the p-value columns, or says why it cannot."""

import math
from functools import partial
from typing import NamedTuple, cast

import numpy as np
import polars as pl

from ..._common.messages import counted, listing, option, setting, warn
from ..._inputs.column_names import is_adjusted, squeezed, warn_if_adjusted
from ..._inputs.table import INPUTS
from ..._stats.scale import SCALES, Scale, find_scale
from ..cells.p_values import to_p_values
from ..cells.values import SMALLEST_NORMAL, is_missing
from ..columns import column_sets, names
from ..options import Names, as_list
from ..sources import Part, Sources
from .suggestions import P_LIKE, advice, candidates

_MOST_WARNINGS = 5


class _Likeness(NamedTuple):
    """How a plain column compares with one of logarithms."""

    same: bool  # one quantity, up to the rounding of either
    underflows: bool = False  # in the plain column alone
    differs: bool = False  # somewhere by more than a fifth


def _compare(plain: pl.Series, logs: pl.Series, scale: Scale) -> _Likeness:
    try:
        values, tiny, _ = to_p_values(plain, SCALES["p"], str)
        others = to_p_values(logs, scale, str)
    except ValueError:
        return _Likeness(same=False)
    theirs, ours = others.values / scale.encode(10), SCALES["neglog10"].encode_all(values)
    underflow = (values <= SMALLEST_NORMAL) & (theirs > -math.inf)
    if tiny is not None:
        ours[tiny.rows], underflow[tiny.rows] = tiny.log10, False
    with np.errstate(invalid="ignore"):
        apart = np.abs(ours - theirs)[~underflow]
    # A 0 may be any small value rounded, and a power of ten may be cut rather than rounded.
    same = not ((apart > 1.01).any() or (theirs[underflow] > -2).any())
    return _Likeness(same, bool(underflow.any()), bool((apart > 0.08).any()))


def _more_digits(plain: pl.Series, logs: pl.Series, *, ties: bool = False) -> bool:
    """Whether a column of logarithms has more digits than one of plain p-values.

    A logarithm's decimals do the work of a plain value's significant digits.
    """
    mantissa = plain.cast(pl.String).str.replace(r"[eE].*", "").str.replace_all(r"\D", "")
    digits = mantissa.str.strip_chars_start("0").str.len_bytes().drop_nulls()
    decimals = logs.cast(pl.String).str.extract(r"[.,](\d*[1-9])").str.len_bytes().fill_null(0)
    return len(digits) > 0 and bool(np.median(decimals) + ties > np.max(digits.to_numpy()))


def _more_exact(sources: Sources, plain: int, logs: int) -> int | None:
    """The more exact of a plain column and one of -log10 p; None unless they are one quantity.

    Underflow may lie anywhere, so this reads all rows.
    """

    def compare(part: Part) -> _Likeness:
        ours, theirs = part.cells([plain, logs])
        return _compare(ours, theirs, SCALES["neglog10"])

    found = list(sources.map(compare, "Comparing", None))
    if not all(likeness.same for likeness in found):
        return None
    lost = any(likeness.underflows for likeness in found)
    return logs if lost or _more_digits(*sources.head([plain, logs])) else plain


def _choice(name: str) -> str:
    return setting("p", name)


def _detect(sources: Sources) -> int:
    table = sources.first
    if len(table.columns) == 1 and table.shape and table.shape.header is None:
        sources.voice.note("Taking the p-values from the only column, which has no header.")
        return 0
    found = candidates(sources)
    if not found:
        adjusted = [name for name in table.columns if is_adjusted(name)]
        aside = f" ({listing(adjusted)} looks adjusted already)" if adjusted else ""
        raise ValueError(
            f"{table.name}: found no p-value column among {listing(table.columns)}{aside}; "
            f"name it with {option('p')}{advice(sources)}"
        )
    titles = [table.columns[at] for at in found]
    if len(set(titles)) == 1:
        sources.voice.note(f"Taking the p-values from the column {titles[0]!r}.")
        return names.find_column(titles[0], table.columns, "p", table.name)
    plain, *others = sorted(found, key=lambda at: names.is_minus_log10(table.columns[at]))
    if list(map(names.is_minus_log10, titles)).count(False) == len(others) == 1:
        better = _more_exact(sources, plain, others[0])
        if better is not None:
            sources.voice.note(
                f"{listing(titles)} are one quantity; taking {table.columns[better]!r}, which is "
                "at least as exact as the other."
            )
            return better
    meanings = (f"{_choice(name)}: {names.meaning(name)}" for name in titles)
    raise ValueError(
        f"{table.name}: several columns could be the p-value: {listing(titles)}; "
        f"choose one with {option('p')}\n  " + "\n  ".join(list(meanings)[:20])
    )


def _point_to_logs(sources: Sources, plain: int) -> None:
    columns = sources.first.columns
    for at, name in enumerate(columns):
        if (
            at != plain
            and "log" in name.lower()
            and P_LIKE.search(name.lower().replace("log", " "))
        ):
            ours, theirs = sources.head([plain, at])
            for scale in ("log", "neglog10"):
                same, underflows, differs = _compare(ours, theirs, SCALES[scale])
                if same and (underflows or (differs and _more_digits(ours, theirs, ties=True))):
                    warn(
                        f"{columns[plain]!r} is {name!r} with digits lost; for exact results, use "
                        f"{_choice(name)} {setting('scale', scale)}"
                    )
                    return


def _scale_of(sources: Sources, titles: list[str]) -> Scale:
    if sources.options.scale is not None:
        return find_scale(sources.options.scale)
    logs = [name for name in titles if "l" in name.lower() and names.is_minus_log10(name)]
    for name in sorted(set(titles) - set(logs)):
        if "logp" in squeezed(name).replace("10", ""):
            scale = partial(setting, "scale")
            raise ValueError(
                f"{sources.first.name}: the column {name!r} seems to hold logarithms; say which, "
                f"with {scale('neglog10')} or {scale('log')} ({scale('p')} if it does not)"
            )
    if not logs:
        return SCALES["p"]
    if len(logs) < len(titles):
        raise ValueError(
            f"{sources.first.name}: the columns {listing(titles)} are on different scales"
        )
    hold = "holds" if len(logs) == 1 else "hold"
    sources.voice.note(f"{listing(logs, 5)} {hold} -log10 p, and the adjusted values will too.")
    return SCALES["neglog10"]


def _check_set(sources: Sources, wanted: str, found: list[int], lookup: names.Lookup) -> None:
    """Say which columns a range or a pattern gave, and raise if another option names one.

    A range or a pattern may take in more than the user meant.
    """
    table = sources.first
    for argument in ("blocks", "by", *INPUTS, "chromosome", "position"):
        for name in as_list(cast(Names, sources.options.value_of(argument))):
            if set(lookup.places(name)) & set(found):
                raise ValueError(
                    f"{table.name}: {_choice(wanted)} takes in the column {name!r}, which is "
                    f"given as {option(argument)}; narrow it, or give several ranges"
                )
    titles = [table.columns[at] for at in found]
    shown = listing(titles) if len(titles) <= 6 else f"{titles[0]!r} to {titles[-1]!r}"
    sources.voice.note(f"Taking the p-values from {counted(len(found), 'column')}: {shown}.")


def _given(sources: Sources) -> list[int]:
    table, chosen = sources.first, list[int]()
    lookup = names.Lookup(table.columns)
    for wanted in as_list(sources.options.p):
        found = column_sets.resolve(wanted, lookup, table.name)
        if len(found) > 1 and not table.columns[found[-1]]:  # rows may end with a separator
            found = (
                found[:-1]
                if is_missing(sources.head(found[-1:])[0].cast(pl.String)).all()
                else found
            )
        chosen += found
        column_sets.check_count(chosen)
        if not lookup.places(wanted):
            _check_set(sources, wanted, found, lookup)
    if len(set(chosen)) < len(chosen):
        raise ValueError(f"{option('p')} names a column twice, which would count its tests twice")
    return chosen


def choose_p(sources: Sources) -> tuple[list[int], Scale]:
    given = _given(sources)
    chosen = given or [_detect(sources)]
    titles = [sources.first.columns[at] for at in chosen]
    adjusted = [name for name in titles if is_adjusted(name) and not names.is_p_value(name)]
    for name in adjusted[:_MOST_WARNINGS]:
        warn_if_adjusted(name)
    scale = _scale_of(sources, titles)
    if not given and scale is SCALES["p"]:
        _point_to_logs(sources, chosen[0])
    return chosen, scale
