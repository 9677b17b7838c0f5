"""What mypy cannot check: how much of the package it is told to leave alone."""

import re

from command import ROOT

SOURCES = [
    path.read_text(encoding="utf-8")
    for path in (ROOT / "blockmt").rglob("*.py*")
    if path.suffix != ".pyc"
]


def test_any_stays_rare():
    """An alias that holds Any counts at each use."""
    source = "\n".join(SOURCES)
    aliases = re.findall(
        r"^([A-Z]\w*)(?:: TypeAlias)? = (?!\w*\.?TypeVar).*\bAny\b", source, re.MULTILINE
    )
    uses = re.findall(rf"\b(?:{'|'.join(['Any', *aliases])})\b", source)
    assert 0 < len(uses) < 150
