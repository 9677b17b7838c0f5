"""Works out a text table's separator and header from its first lines."""

import re
from collections import Counter
from functools import lru_cache
from typing import NamedTuple

from ..._common.messages import option, setting
from ..columns import column_sets, names
from ..columns.names import MISSING
from ..options import FileOptions, as_list
from .fields import (
    NOT_SIGNIFICANT,
    NUMBER,
    ONE_COLUMN,
    PADDED,
    check_separator,
    is_comment,
    is_value,
    open_quote_pattern,
    split,
)

_CANDIDATES = (ONE_COLUMN, "\t", ";", ",", "|", " ", PADDED)
_DECIMAL_COMMA = re.compile(r"(-?\d+|.*[<>=\u2264\u2265] ?-?\d*),\d+([eE][-+]?\d+)?")
_TRACK_LINE = re.compile(r"track \w+=|browser \w")  # above the rows of a BED file
_BY_NUMBER = re.compile(r"\d*(\.\.\d*)?|\*")  # no help in finding the header, as data may equal it
_HUGE_CELL = re.compile(r'(?<![^\s,;|])"([^"]{65536,})(?:"(?![^\s,;|])|\Z)')


class Shape(NamedTuple):
    """How a text table is laid out: its separator, columns, header and decimal mark."""

    separator: str
    columns: list[str]
    header: str | None  # as written; without one, the columns are named by their numbers
    header_line: int  # the header's last line, counted from 1
    row_names: bool  # the header has no field for the first column
    trailing: bool  # the header has no field for the last column, which is empty
    decimal_comma: bool
    unnamed_last: bool = False  # as trailing, but that column has cells

    @property
    def joiner(self) -> str:
        return {PADDED: " ", ONE_COLUMN: "\t"}.get(self.separator, self.separator)


class _Row(NamedTuple):
    """One of a table's first rows: its last line's number, its text and its fields."""

    line: int
    text: str
    fields: list[str]


class _Guess(NamedTuple):
    """The shape that one separator would give a table, with a score for how well it fits."""

    score: tuple[bool, ...]
    shape: Shape
    doubt: str  # a reason to stop, should this be the best guess
    sure: bool = False  # it beats any score


_lookup = lru_cache(maxsize=2)(names.Lookup)  # a header may have 100,000 names


def p_places(columns: list[str], reading: FileOptions) -> list[int]:
    if wanted := as_list(reading.p):
        lookup = _lookup(tuple(columns))
        return [place for name in wanted for place in column_sets.places(name, lookup)]
    return [place for place, name in enumerate(columns) if names.is_p_value(name)]


def _mentioned(fields: list[str], reading: FileOptions) -> list[str]:
    lookup = _lookup(tuple(fields))
    return [end for name in as_list(reading.p) for end in column_sets.mentioned(name, lookup)]


def _names_p(fields: list[str], reading: FileOptions) -> bool:
    if wanted := [name for name in as_list(reading.p) if not _BY_NUMBER.fullmatch(name)]:
        lookup = _lookup(tuple(fields))
        return any(column_sets.is_named_in(name, lookup) for name in wanted)
    return any(map(names.is_p_value, fields))


def _reads_as_p(cell: str) -> bool:
    return is_value(cell) or cell.lower() in MISSING or bool(re.match(NOT_SIGNIFICANT, cell))


def _rows(lines: list[str], first: int, separator: str) -> list[_Row]:
    rows, text = [], ""
    for number, line in enumerate(lines[first:], start=first + 1):
        if not text and line.startswith("##"):
            continue
        text += line
        if '"' in text and re.match(open_quote_pattern(separator), text):
            text += "\n"
            continue
        fields = split(text, separator)
        if any(fields):
            rows.append(_Row(number, text, fields))
        text = ""
    return rows


def _has_number(row: _Row, places: list[int] | None = None) -> bool:
    fields = (
        row.fields if places is None else [row.fields[i] for i in places if i < len(row.fields)]
    )
    return any(map(is_value, fields))


def _could_be_p(body: list[_Row], place: int, name: str) -> bool:
    cells = [row.fields[place] for row in body if place < len(row.fields)]
    filled = [cell for cell in cells if cell.lower() not in MISSING]
    if not filled or not all(map(_reads_as_p, filled)):
        return False
    filled = list(filter(NUMBER.fullmatch, filled))
    return (
        not names.is_p_value(name)
        or names.is_minus_log10(name)
        or all(0 <= float(c.replace(",", ".")) <= 1 for c in filled)
    )


def _has_row_names(
    header: _Row, body: list[_Row], separator: str, reading: FileOptions
) -> bool | None:
    """Whether rows one field longer than the header start with a row name; None if unclear.

    They may instead end with a separator, or with a column that has no name.
    """
    if reading.row_names is not None:
        return reading.row_names
    if len({row.fields[0] for row in body}) < len(body):
        return False
    if len(header.fields) == 1 and separator == ",":
        return any("." in row.fields[-1] for row in body)  # else one column with decimal commas
    places = p_places(header.fields, reading)
    here, shifted = (
        any(_could_be_p(body, place + shift, header.fields[place]) for place in places)
        for shift in (0, 1)
    )
    if any(row.fields[-1] or row.text.endswith('"') for row in body):
        return None if header.text.startswith("#") else True  # R starts no header so
    return None if here == shifted else shifted


def _find_header(
    rows: list[_Row], width: int, spaced: bool, reading: FileOptions
) -> tuple[int, tuple[bool, ...]]:
    """The likeliest header and its merits: it names p and fits, firmly names p, or just fits."""
    merits, earlier_header = [], False
    for row, following in zip(rows, [*rows[1:], None], strict=True):
        fits = len(row.fields) in (width, width - 1) and 2 * sum(map(bool, row.fields)) >= width
        # A cell of data may be called P too, and a title may mention p-values.
        named = not (earlier_header and _has_number(row)) and _names_p(row.fields, reading)
        firm = named and len(row.fields) > 1 and not spaced
        above_data = named and following is not None and _has_number(following)
        merits.append((named and fits, firm, fits, above_data))
        earlier_header |= fits and not _has_number(row)
    best = max(range(len(rows)), key=merits.__getitem__)
    return best, merits[best]


def _is_data(header: _Row, body: list[_Row], reading: FileOptions) -> bool:
    """Whether the row has numbers wherever the rows below it do, and they are not names."""
    if not any(map(_reads_as_p, header.fields)):
        return False
    body = [row for row in body if len(row.fields) == len(header.fields)]
    columns = [
        (cell, [row.fields[at] for row in body if row.fields[at].lower() not in MISSING])
        for at, cell in enumerate(header.fields)
    ]
    numeric, others = list[tuple[str, list[str]]](), list[tuple[str, list[str]]]()
    for cell, below in columns:
        (numeric if below and all(map(_reads_as_p, below)) else others).append((cell, below))
    numbers = [cell for cell, _ in numeric if cell.lower() not in MISSING]
    if not numbers or not all(map(_reads_as_p, numbers)):
        return False
    if not all(map(str.isdecimal, numbers)) or len(set(numbers)) < len(numbers):
        return True
    # Years, or pandas' 0, 1, 2, may be names. A column's own number would be read either way.
    if wanted := _mentioned(header.fields, reading):
        own = {cell: str(at + 1) for at, cell in reversed(list(enumerate(header.fields)))}
        if set(wanted) <= set(numbers) and all(own[name] != name for name in wanted):
            return False
        if wanted == as_list(reading.p) or max(map(int, numbers)) <= 1:
            return True
    fractions = any(not any(map(str.isdecimal, below)) for _, below in numeric)
    return not fractions and not any(
        below and not re.search(r"\d", cell) and all(re.search(r"\d", other) for other in below)
        for cell, below in others
    )


def _holds_p_value(row: _Row, reading: FileOptions) -> bool:
    """Whether a column given by its number starts with a p-value instead of a name."""
    numbers, lookup = (
        filter(str.isdecimal, _mentioned(row.fields, reading)),
        _lookup(tuple(row.fields)),
    )
    cells = [row.fields[at] for number in numbers for at in lookup.places(number)]
    return any(
        (is_value(cell) and not cell.isdecimal()) or (cell and cell.lower() in MISSING)
        for cell in cells
    )


def _has_commas(body: list[_Row], places: list[int], separator: str) -> bool:
    cells = (row.fields[at] for row in body for at in places if at < len(row.fields))
    return separator != "," and any(map(_DECIMAL_COMMA.fullmatch, cells))


def _guess_without_header(
    rows: list[_Row], width: int, separator: str, reading: FileOptions
) -> _Guess:
    body = [
        row
        for row in rows
        if not (is_comment(row.text, separator, width) or _TRACK_LINE.match(row.text))
    ] or rows
    columns = [str(number + 1) for number in range(width)]
    commas = _has_commas(body, p_places(columns, reading), separator)
    above = body[0].line - 1 - body[0].text.count("\n")
    even = all(len(row.fields) == width for row in body)
    padded = separator == " " and not all(all(row.fields) for row in body)
    shape = Shape(separator, columns, None, above, False, False, commas)
    return _Guess((width > 1 and not padded, even, any(map(_has_number, body))), shape, "")


def _is_bare_column(rows: list[_Row], reading: FileOptions) -> bool:
    """Whether the rows are a single column of p-values without a header.

    pandas names a column 0, and 0,5 may be two cells, so those are left to the user.
    """
    cells = [row.fields[0] for row in rows if len(row.fields) == 1]
    return (
        len(cells) == len(rows)
        and as_list(reading.p) in ([], ["1"])
        and cells[0] != "0"
        and all(map(_reads_as_p, cells))
        and any(map(is_value, cells))
        and (reading.sep is not None or not any(re.fullmatch(r"\d*,\d+", c) for c in cells))
    )


def _without_last_separator(row: _Row, separator: str, width: int) -> _Row:
    """The row, but if it could be a header that alone ends in a separator, without that."""
    ends = len(row.fields) == width + 1 > 2 and row.text.rstrip(" ").endswith(separator)
    if not ends or _has_number(row):
        return row
    return _Row(row.line, row.text.rstrip(" ")[:-1], row.fields[:-1])


def _guess(rows: list[_Row], separator: str, reading: FileOptions) -> _Guess:
    plain = [row for row in rows if not row.text.startswith("#")] or rows
    widths = Counter(len(row.fields) for row in reversed(plain[len(plain) // 2 :]))
    width = widths.most_common(1)[0][0]
    if reading.header is False:
        return _guess_without_header(rows, width, separator, reading)
    if width == 1 and reading.header is None and _is_bare_column(plain, reading):
        return _guess_without_header(rows, width, separator, reading)._replace(sure=True)
    rows = [_without_last_separator(row, separator, width) for row in rows]
    place, (named, firm, fits, _) = _find_header(rows, width, separator in (" ", PADDED), reading)
    above = [row for row in rows[:place] if not is_comment(row.text, separator, width)]
    header = rows[place]
    body = [row for row in rows[place + 1 :] if not is_comment(row.text, separator, width)]

    short, doubt = len(header.fields) == width - 1, ""
    row_names = short and _has_row_names(header, body, separator, reading)
    empty = not any(row.fields[-1] for row in body)
    if row_names is None:
        last = ", and its last is empty" if empty else ""
        doubt = (
            f"each row has one field more than the header{last}; "
            f"either rows start with a row name ({setting('row_names', True)}) or end with "
            f"{'a separator' if empty else 'a column that has no name'} "
            f"({setting('row_names', False)})"
        )
    trailing = short and not row_names and empty
    unnamed = (
        short and not (row_names or empty) and (reading.row_names is False or row_names is None)
    )
    columns = ["", *header.fields] if row_names else list(header.fields)
    if trailing or unnamed:
        columns.append("")
    places = p_places(columns, reading)
    lost = [
        r for r in above if len(r.fields) == len(columns) and (_has_number(r, places) or not body)
    ]
    if lost:
        doubt = (
            f"line {lost[0].line} looks like data, but lies above the header on line "
            f"{header.line}; move the header to the top"
        )
    if not reading.header and (
        (not short and _holds_p_value(header, reading))
        or (not named and _is_data(header, body, reading))
    ):
        doubt = (
            f"there is no header: line {header.line} looks like data. Use "
            f"{setting('header', False)} and give columns by their numbers; if that line does "
            f"name the columns, use {setting('header', True)}"
        )
    commas = _has_commas(body, places, separator)
    even, several = all(len(row.fields) == len(columns) for row in body), len(columns) > 1
    # Names may hold a separator that the rows do not, as neg|p-value does.
    score: tuple[bool, ...] = (
        named and (several or even), firm and width > 1, fits and several, firm, even, not short
    )  # fmt: skip
    if separator == " " and reading.sep is None:
        padded = not (all(header.fields[1:]) and all(row.fields[0] for row in body))
        score = () if padded or not even or "\t" in header.text else score
    shape = Shape(
        separator, columns, header.text, header.line, bool(row_names), trailing, commas, unnamed
    )
    # A space in p = .44 parts no cells, and that p is no name.
    sure = named and even and place == 0 and not short and separator not in (" ", PADDED)
    cells = [row.fields[at] for row in body for at in places[:10]] if sure else []
    typed = [cell for cell in cells if is_value(cell) and " " in cell]
    return _Guess(score, shape, doubt, bool(typed))


def _abridged(lines: list[str]) -> list[str]:
    """The lines with huge quoted cells cut short.

    Under a wrong separator, one such cell is a million fields.
    """
    text = "\n".join(lines)
    huge = [m.span(1) for m in _HUGE_CELL.finditer(text.replace('""', "  "))]
    for start, stop in reversed(huge):
        text = f"{text[:start]}x{text[stop:]}"
    return text.split("\n") if huge else lines


def sniff(lines: list[str], reading: FileOptions, name: str) -> Shape:
    short = _abridged(lines)
    shape = _best_shape(short, reading, name)
    header_intact = short[: shape.header_line] == lines[: shape.header_line]
    return shape if header_intact else _best_shape(lines, reading, name)


def _refuse_if_too_wide(lines: list[str], separator: str, reading: FileOptions) -> None:
    """Raise if the option p gives more columns than the limit.

    This comes before the long search for the header, where the first two lines leave no doubt.
    """
    counts = {line.count(separator) for line in lines}
    if len(counts) == 1 and counts.pop() >= column_sets.MOST_COLUMNS and '"' not in "".join(lines):
        column_sets.check_count(p_places(split(lines[0], separator), reading) if reading.p else [])


def _best_shape(lines: list[str], reading: FileOptions, name: str) -> Shape:
    declared = re.fullmatch(r'"?sep=(.)"?\W*', lines[0]) if lines else None  # Excel's first line
    if declared:
        reading = reading._replace(sep=reading.sep or declared[1], skip=max(reading.skip, 1))
    guesses = []
    for separator in _CANDIDATES if reading.sep is None else [check_separator(reading.sep)]:
        _refuse_if_too_wide(lines[reading.skip :][:2], separator, reading)
        if rows := _rows(lines, reading.skip, separator):
            guesses.append(_guess(rows, separator, reading))
            if guesses[-1].score and all(guesses[-1].score):
                break
    if not guesses:
        further = f"; if it lies further down, say how far with {option('skip')}"
        raise ValueError(
            f"{name}: found no header{further if len(lines) > 100 else ' and no rows'}"
        )
    best = max(guesses, key=lambda guess: (guess.sure, guess.score))
    if best.doubt:
        raise ValueError(f"{name}: {best.doubt}")
    return best.shape
