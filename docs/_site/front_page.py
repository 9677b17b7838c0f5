"""Puts the README on the site's first page."""

import re
from pathlib import Path

from sphinx.application import Sphinx

README = Path(__file__).parents[2] / "README.md"
_RELATIVE_LINK = re.compile(r"\]\((?!\w+:|#)(docs/)?")


def prepend_readme(app: Sphinx, page: str, source: list[str]) -> None:
    if page == "index":
        text = README.read_text(encoding="utf-8")
        moved = _RELATIVE_LINK.sub(lambda link: "](" if link[1] else "](../", text)
        source[0] = f"{moved}\n{source[0]}"


def setup(app: Sphinx) -> None:
    app.connect("source-read", prepend_readme)
