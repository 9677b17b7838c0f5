"""The manual and help() match the code. The `pycon` examples run as doctests."""

import inspect
import re
import subprocess
import sys

import pytest
import tutorial
from command import ROOT

import blockmt
from blockmt._inputs.table import INPUTS
from blockmt._io.options import FileOptions

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize(
    ("page", "printed"),
    [("README.md", "777 of 37,875 tests rejected, in 721 of 12,625"), ("docs/r.md", "\nTrue ")],
)
def test_python_examples(page, printed, tmp_path, request):
    if page == "docs/r.md" and request.config.getoption("--without-r"):
        pytest.skip("needs R")
    code = "\n".join(re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.S))
    output = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)
    assert printed in output
    if page == "README.md":
        assert re.search(r"```text\n(.*?)```", (ROOT / page).read_text("utf-8"), re.S)[1] in output


def test_the_tutorial_in_python(tmp_path):
    script = tmp_path / "tutorial.py"
    script.write_text(tutorial.code("python"))
    printed = subprocess.check_output([sys.executable, script], cwd=tmp_path, text=True)
    tutorial.assert_as_described(printed, tmp_path, "correction.png")


def test_the_tutorial_cites_this_version():
    assert set(re.findall(r"\b\d+\.\d+\.\d+(?=[,.] )", tutorial.PAGE)) == {blockmt.__version__}


def test_the_reference_has_every_public_name():
    page = (ROOT / "docs/reference-python.md").read_text("utf-8")
    listed = re.findall(r"^\.\. \w+:: (?:blockmt\.)?(\w+)", page, re.M)
    assert set(dir(blockmt)) - set(listed) == {"__version__"}
    shown = re.findall(r"{r-help} (\w+)", (ROOT / "docs/reference-r.md").read_text("utf-8"))
    assert sorted(shown) == sorted(path.stem for path in (ROOT / "r_bridge/man").glob("*.Rd"))


def row(page, start):
    (found,) = re.findall(rf"^\| {re.escape(start)}.*", (ROOT / page).read_text("utf-8"), re.M)[-1:]
    return found


def test_the_methods_tables_are_the_codes():
    names = "reference-methods", "references"
    page, cited = ((ROOT / f"docs/{name}.md").read_text(encoding="utf-8") for name in names)
    page, cited = (text.replace("\u0160id\u00e1k", "Sidak") for text in (page, cited))
    for method in blockmt.METHODS.values():
        if method.name == "none":
            continue
        cells = re.search(rf"^\| `{method.name}` \|.*", page, re.M)[0]
        assert (
            f"| {method.assumption} | {method.source.replace('; not peer reviewed', ' †')} |"
            in cells
        )
        heading = re.findall(r"^## .*", page[: page.index(cells)], re.M)[-1]
        assert f"| {method.error_rate} |" in cells or f"({method.error_rate})" in heading
        for author, year in re.findall(r"([A-Z][a-z]+)[^;(]* \((\d{4})\)", method.source):
            assert re.search(rf"^- {author}\b.*\({year}\)", cited, re.M), method.source


def test_the_lists_of_methods_are_the_codes():
    def named(cells):
        return re.findall(r"`(\w+)`", cells.split("|")[-2])

    methods = blockmt.METHODS.values()
    assert named(row("docs/large.md", "every row")) == [m.name for m in methods if m.streams]
    for option in ("lam", "n", "neighbors", "weights", "combine"):
        takers = [method.name for method in methods if option in method.options]
        assert named(row("docs/reference-methods.md", f"`{option}`")) == takers


def test_the_manual_stays_short():
    assert sum(len(page.read_text("utf-8").split()) for page in PAGES) < 20_000


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#]+)[^)]*\)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


PROCEDURES = [name for name in blockmt.METHODS if name in blockmt.__all__]
BY_METHOD = set().union(*(method.options for method in blockmt.METHODS.values()))


def defaults(function):
    return {name: found.default for name, found in inspect.signature(function).parameters.items()}


@pytest.mark.parametrize("name", PROCEDURES)
def test_a_procedure_shows_the_parameters_that_its_method_takes(name):
    procedure, unused = getattr(blockmt, name), BY_METHOD - blockmt.METHODS[name].options
    expected = {k: v for k, v in defaults(blockmt.correct).items() if k not in {"method", *unused}}
    assert defaults(procedure) == expected
    text = inspect.getdoc(procedure)
    assert re.findall(r"^([a-z_0]+)\n    ", text, re.M) == list(expected)
    sections = re.findall(r"^(\w+)\n-+$", text, re.M)
    assert sections == ["Parameters", "Returns", "Notes", "References", "Examples"]


def test_the_file_functions_take_the_declared_options():
    declared = FileOptions._field_defaults.copy()
    declared |= dict.fromkeys(INPUTS, declared.pop("inputs") or None)
    assert declared.items() <= defaults(blockmt.correct_files).items()
    reading = defaults(blockmt.read_table)
    assert {k: v for k, v in reading.items() if k not in ("paths", "text", "verbose")}.items() <= (
        declared.items()
    )
