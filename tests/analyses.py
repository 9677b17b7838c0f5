"""Follows a page of the manual as a reader would, and holds it to what the page says."""

import os
import re
import subprocess
import sys

from command import ROOT

_PROGRAMS = {"r": ["Rscript"], "sh": ["sh", "-e"], "python": [sys.executable]}


def follow(page, folder, env):
    """What the page's code prints, by language. R's comes last, to have the files of the shell."""
    blocks = re.findall(r"```(r|sh|python)\n(.*?)```", page, re.S)
    r_code = [code for language, code in blocks if language == "r"]
    others = [(language, code) for language, code in blocks if language != "r"]
    steps = [("r", "".join(r_code)), *others]
    if "sh" in dict(blocks):  # one session of R, with the shell's part in the middle
        steps = [("r", r_code[0]), *others, ("r", "".join(r_code))]
    path = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
    printed = {}
    for language, code in steps:
        (folder / "step").write_text(code)
        done = subprocess.run(
            [*_PROGRAMS[language], "step"], cwd=folder, env=env | {"PATH": path},
            capture_output=True, text=True,
        )  # fmt: skip
        assert done.returncode == 0, done.stdout + done.stderr
        printed[language] = printed.get(language, "") + done.stdout + done.stderr
    return printed


def assert_as_described(name, folder, env):
    page = (ROOT / f"docs/analysis-{name}.md").read_text()
    printed = follow(page, folder, env)
    words = " ".join(" ".join(printed.values()).split())
    for text in re.findall(r"```text\n(.*?)```", page, re.S):
        assert " ".join(text.split()) in words
    sentence = " ".join(re.findall(r"^> (.*)", page, re.M))
    for number in re.findall(r"\b(\d[\d,]*) (?!kb)", sentence):
        assert re.search(rf"(?<![\d,.]){number} ", words), number
    if "python" in printed:
        counts = [re.findall(r".* tests rejected.*", printed[own]) for own in ("r", "python")]
        assert counts[0] == counts[1]
    assert (folder / f"{name}.png").stat().st_size > 10_000
    return printed
