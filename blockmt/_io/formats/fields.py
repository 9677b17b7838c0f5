"""How a line of text divides into fields, as patterns that Python and Polars both read."""

import re
from functools import cache

from ..._common.messages import option

PADDED = "whitespace"  # any run of spaces and tabs
ONE_COLUMN = "\x1f"  # a separator that does not occur
NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|\.\d+)([eE][-+]?\d+)?")
# A p-value as people type it. The groups are the letter, the sign and the number.
BELOW, ABOVE = "<\u2264\u2266\u2a7d\uff1c", "\u2265\u2267\u2a7e\uff1e>"
TYPED = (
    rf"^\s*(?:((?i:p(?:[- _]?val(?:ue)?)?))\s*)?(?:([{BELOW}{ABOVE}])=?|(=))?\s*"
    r"([-+\u2212]?[.,]?\d.*)$"
)
NOT_SIGNIFICANT = r"(?i)^\s*(?:p\s*=?\s*)?n\.? ?s\.?\s*$"
_SPELLED = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "space": " "}
_INSIDE_QUOTES = r'[^"]*(?:""[^"]*)*'  # Python keeps a record for each turn of a group
_QUOTED = f'"{_INSIDE_QUOTES}"'


def check_separator(given: str) -> str:
    separator = _SPELLED.get(given.lower(), given)
    one_byte = len(separator) == 1 and separator.isascii() and separator not in '"\r\n\0'
    if separator != PADDED and not one_byte:
        raise ValueError(
            f"{option('sep')} must be one character, 'tab' or 'whitespace', not {given!r}"
        )
    return separator


def is_value(cell: str) -> bool:
    """Whether a cell is a number, or a p-value with a sign such as < or =.

    Alone, n.s. or p53 may well be a name.
    """
    if NUMBER.fullmatch(cell):
        return True
    typed = re.match(TYPED, cell)
    return (
        typed is not None
        and bool(typed[2] or typed[3])
        and bool(NUMBER.fullmatch(re.sub("^,", ".", typed[4])))
    )


def _in_class(separator: str) -> str:
    return r" \t" if separator == PADDED else rf"\x{ord(separator):02x}"


def field_pattern(separator: str) -> str:
    """A pattern that matches a field and the separator after it.

    A quote is special only at the field's start.
    """
    mark = _in_class(separator)
    if separator == PADDED:
        return rf"(?:{_QUOTED}|[^{mark}]+)[{mark}]+"
    padding = "" if separator == " " else " *"
    return rf"(?:{padding}{_QUOTED}{padding}|[^{mark}]*){mark}"


def plain_line_pattern(separator: str) -> str:
    """A pattern that matches a line that can be split without regard to its quotes."""
    mark = _in_class(separator)
    field = rf'(?:"[^"{mark}]*"|[^"{mark}]*)'
    return rf"^{field}(?:{mark}{field})*$"


@cache
def open_quote_pattern(separator: str) -> str:
    """A pattern that matches a line that ends inside a quoted field."""
    mark = _in_class(separator)
    closed = rf'(?:{_QUOTED})?(?:[^{mark}"][^{mark}]*)?'
    return rf'^(?:{closed}[{mark}])*"{_INSIDE_QUOTES}$'


def split(record: str, separator: str) -> list[str]:
    """The fields of one row, without quotes or surrounding spaces."""
    if '"' not in record and separator != PADDED:
        return [field.strip() for field in record.split(separator)]
    text = record.strip(" \t") + " " if separator == PADDED else record + separator
    found = [field[:-1].strip() for field in re.findall(field_pattern(separator), text)]
    return [
        field[1:-1].replace('""', '"').strip() if re.fullmatch(_QUOTED, field) else field
        for field in found
    ]


def is_comment(line: str, separator: str, width: int) -> bool:
    """Whether a line below the header is a comment. A row of data may start with # too."""
    if not line.startswith("#") or line.startswith("#!"):  # Perseus' annotations
        return line.startswith("#!")
    fields, spelt_as_one = split(line, separator), line[1:2] in ("", " ", "#")
    if separator in (" ", PADDED) and spelt_as_one:
        return True
    if len(fields) != width:
        return not any(map(NUMBER.fullmatch, fields[1:]))
    return spelt_as_one and not any(
        is_value(cell) or re.match(NOT_SIGNIFICANT, cell) for cell in fields[1:]
    )
