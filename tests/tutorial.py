"""The tutorial's code, and what its text says that the code gives."""

import re

import pandas as pd
from cases import assert_close
from command import ROOT

import blockmt

PAGE = (ROOT / "docs/tutorial.md").read_text("utf-8")


def code(language):
    return "".join(re.findall(rf"```{language}\n(.*?)```", PAGE, re.S))


def stated(pattern):
    return [int(number.replace(",", "")) for number in re.search(pattern, PAGE).groups()]


def assert_as_described(printed, folder, figure):
    assert code("text") in printed
    (uncorrected,) = stated(r"([\d,]+) have p")
    assert f"{uncorrected}\n" in printed
    assert (folder / figure).stat().st_size > 3000
    tests, probes = (pd.read_csv(folder / f"{name}.csv") for name in ("tests", "probes"))
    assert [len(tests), len(probes)] == stated(r"has (\d+) rows and `probes.csv` has (\d+)")
    assert [len(tests), len(probes)] == stated(r"It rejected (\d+) tests, on (\d+) probes")
    directions = pd.read_csv(folder / "effects.csv")["direction"].value_counts()
    assert directions[["up", "down"]].tolist() == stated(r"(\d+) up and (\d+) down")
    result = blockmt.block_bh("pvalue", "probe", data=blockmt.datasets.load_leukemia())
    assert_close(tests["p_adjusted"], result.adjusted[result.reject])
