"""Directives that show the help of the R package and of the commands."""

import re
import subprocess
import sys
from pathlib import Path

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

PAGES = Path(__file__).parents[2] / "r_bridge" / "man"
_TO_HTML = "tools::Rd2HTML(commandArgs(TRUE), stdout())"
_BODY = re.compile(r"</h2>(.*)</div>\s*</body>", re.DOTALL)


class RHelp(SphinxDirective):
    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        page = PAGES / f"{self.arguments[0]}.Rd"
        self.env.note_dependency(str(page))
        html = subprocess.check_output(["Rscript", "-e", _TO_HTML, page], encoding="utf-8")
        body = _BODY.search(html.replace("</main>", ""))
        if body is None:
            raise self.error(f"R's HTML for {page.name} has an unknown layout")
        return [nodes.raw("", f'<div class="r-help">{body[1]}</div>', format="html")]


class CommandHelp(SphinxDirective):
    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        command = [sys.executable, "-m", "blockmt", self.arguments[0], "--help"]
        text = subprocess.check_output(command, encoding="utf-8")
        return [nodes.literal_block(text, text, language="none")]


def setup(app: Sphinx) -> None:
    app.add_directive("r-help", RHelp)
    app.add_directive("command-help", CommandHelp)
