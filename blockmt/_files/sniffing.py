"""Works out a text table's separator and header from its first lines."""

import re
from collections import Counter
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from .._messages import option, setting

PADDED = "whitespace"  # any run of spaces and tabs
_ONE_COLUMN = "\x1f"  # a separator that does not occur
_CANDIDATES = ("\t", ";", ",", "|", " ", PADDED)
_SPELLED = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "space": PADDED, " ": PADDED}
_DECIMAL_COMMA = re.compile(r"-?\d+,\d+([eE][-+]?\d+)?")
QUOTED = r'"(?:[^"]|"")*"'


class Shape(NamedTuple):
    separator: str
    columns: list[str]
    header: str  # as written
    header_line: int  # the header's last line, counted from 1
    row_names: bool  # the header has no field for the first column
    trailing: bool  # the header has no field for the last column, which is empty
    decimal_comma: bool

    @property
    def joiner(self) -> str:
        return {PADDED: " ", _ONE_COLUMN: "\t"}.get(self.separator, self.separator)


def field_pattern(separator: str) -> str:
    """A field and the separator after it, in the syntax that Python and Polars share.

    A quote opens a quoted field only at the field's start; elsewhere it is plain text.
    """
    if separator == PADDED:
        return rf"(?:{QUOTED}|[^ \t]+)[ \t]+"
    mark, padding = rf"\x{ord(separator):02x}", "" if separator == " " else " *"
    return rf"(?:{padding}{QUOTED}{padding}|[^{mark}]*){mark}"


@cache
def open_quote_pattern(separator: str) -> str:
    """Matches a line that ends inside a quoted field."""
    mark = r" \t" if separator == PADDED else rf"\x{ord(separator):02x}"
    closed = rf'(?:{QUOTED}[^{mark}"][^{mark}]*|{QUOTED}|[^{mark}"][^{mark}]*|)'
    return rf'^(?:{closed}[{mark}])*"(?:[^"]|"")*$'


def unquoted(field: str) -> str:
    field = field.strip(" ")
    quoted = len(field) > 1 and field[0] == field[-1] == '"'
    return field[1:-1].replace('""', '"') if quoted else field


def _split(record: str, separator: str) -> list[str]:
    text = record.strip(" \t") + " " if separator == PADDED else record + separator
    fields = re.findall(field_pattern(separator), text)
    return [unquoted(f.rstrip(" \t") if separator == PADDED else f[:-1]).strip() for f in fields]


class _Row(NamedTuple):
    line: int
    text: str
    fields: list[str]


def _rows(lines: list[str], first: int, separator: str) -> list[_Row]:
    rows, text = [], ""
    for number, line in enumerate(lines[first:], start=first + 1):
        if not text and line.startswith("##"):
            continue
        text += line
        if '"' in text and re.match(open_quote_pattern(separator), text):
            text += "\n"
            continue
        fields = _split(text, separator)
        if any(fields):
            rows.append(_Row(number, text, fields))
        text = ""
    return rows


def _try(
    rows: list[_Row], separator: str, names_p: Callable[[str], bool]
) -> tuple[tuple[bool, ...], Shape]:
    """The best header under this separator, and how convincing it is."""
    width = Counter(len(row.fields) for row in reversed(rows[len(rows) // 2 :])).most_common(1)[0][
        0
    ]

    def merit(row: _Row) -> tuple[bool, ...]:
        fits = len(row.fields) in (width, width - 1) and 2 * sum(map(bool, row.fields)) > width - 1
        named = any(map(names_p, row.fields))
        # A title that merely mentions p-values splits into words under spaces alone.
        firm = named and len(row.fields) > 1 and separator not in (" ", PADDED)
        return named and fits, firm, fits

    header = max(rows, key=merit)
    body = [row.fields for row in rows if row.line > header.line]
    short = len(header.fields) == width - 1
    trailing = short and not any(fields[-1] for fields in body)
    row_names = short and not trailing and len({fields[0] for fields in body}) == len(body)
    if row_names and width == 2 and separator == ",":
        row_names = any("." in fields[-1] for fields in body)  # else: one column, decimal commas
    columns = [""] * row_names + header.fields + [""] * trailing
    commas = separator != "," and any(
        _DECIMAL_COMMA.fullmatch(field)
        for fields in body
        for name, field in zip(columns, fields, strict=False)
        if names_p(name)
    )
    even = all(len(fields) == len(columns) for fields in body)
    named_and_fits, firm, fits = merit(header)
    several = len(columns) > 1
    score: tuple[bool, ...]
    score = (named_and_fits and (several or even), firm, fits and several, even, not short)
    if separator == " " and not (even and all(header.fields) and "\t" not in header.text):
        score = ()
    return score, Shape(separator, columns, header.text, header.line, row_names, trailing, commas)


def check_separator(given: str) -> str:
    separator = _SPELLED.get(given.lower(), given)
    one_byte = len(separator) == 1 and separator.isascii() and separator not in '"\r\n\0'
    if separator != PADDED and not one_byte:
        raise ValueError(
            f"{option('sep')} must be one character, 'tab' or 'whitespace', not {given!r}"
        )
    return separator


def sniff(
    lines: list[str], names_p: Callable[[str], bool], separator: str | None, skip: int, name: str
) -> Shape:
    declared = re.fullmatch(r'"?sep=(.)"?\W*', lines[0]) if lines else None  # Excel's first line
    if declared:
        separator, skip = separator or declared[1], max(skip, 1)
    candidates = (_ONE_COLUMN, *_CANDIDATES) if separator is None else (check_separator(separator),)
    tried = [
        _try(rows, candidate, names_p)
        for candidate in candidates
        if (rows := _rows(lines, skip, candidate))
    ]
    if not tried:
        fix = f"; if it lies further down, give its place, as in {setting('skip', 500)}"
        raise ValueError(f"{name}: found no header{fix if len(lines) > 100 else ' and no rows'}")
    return max(tried, key=lambda attempt: attempt[0])[1]
