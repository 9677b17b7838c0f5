"""Arrays in memory, through the public API with validation included."""

import io
import runpy
import sys
import tempfile
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from pathlib import Path

import matplotlib as mpl
import numpy as np
import pandas as pd
from scipy.sparse import random_array
from scipy.stats import false_discovery_control
from statsmodels.stats.multitest import multipletests

import blockmt
from blockmt import adaptive_block_bh, leave_out_bh, p_adjust
from blockmt._common.types import Ints

from .measuring import (
    TESTS,
    Floats,
    check,
    draw,
    duration,
    race,
    run_measured,
    table,
    times,
    verdict,
)

_FORMULAS = runpy.run_path(str(Path(__file__).parents[1] / "tests/formulas.py"))
by_formula, trimmed_threshold = _FORMULAS["adjusted"], _FORMULAS["trimmed_threshold"]
Job = Callable[..., object]


def statsmodels_bh(p: Floats) -> Floats:
    adjusted: Floats = multipletests(p, method="fdr_bh")[1]
    return adjusted


def against_peers() -> None:
    rows, fours = draw(), draw(size=4)
    p, labels = rows.ravel(), np.arange(TESTS) // 100
    order = np.random.default_rng(1).permutation(TESTS)
    names = pd.array([f"ENSG{number:011d}" for number in range(len(rows))], dtype="str")
    frame = pd.DataFrame({"gene": names.take(labels), "p": p})
    shuffled = frame.take(order).reset_index(drop=True)
    expected = by_formula("adaptive_block_bh", p, labels)
    of_fours = by_formula("adaptive_block_bh", fours.ravel(), np.arange(TESTS) // 4)
    peers: dict[str, Job] = {
        "SciPy": lambda: false_discovery_control(p),
        "statsmodels": lambda: statsmodels_bh(p),
        "`p.min(); p <= t`": lambda: (p.min(), p <= 0.001),
        "`groupby().min()`, sorted": lambda: frame.groupby("gene")["p"].min(),
        "`groupby().min()`, shuffled": lambda: shuffled.groupby("gene")["p"].min(),
    }
    *_, numpy, grouped, grouped_shuffled = peers
    adaptive = adaptive_block_bh
    # fmt: off
    work: list[tuple[str, Job, Floats, str | None, float]] = [
        ("`adaptive_block_bh`, 2-D, blocks of 100", partial(adaptive, rows), expected, None, 50),
        ("sorted integer labels", partial(adaptive, p, labels), expected, None, 30),
        ("shuffled integer labels", partial(adaptive, p[order], labels[order]), expected[order],
         None, 12),
        ("2-D, blocks of 4", partial(adaptive, fours), of_fours, None, 12),
        ("decisions only, 2-D", partial(adaptive, rows, adjusted=False), expected, numpy, 1),
        ("pandas strings, sorted", partial(adaptive, "p", "gene", data=frame), expected,
         grouped, 1),
        ("pandas strings, shuffled", partial(adaptive, "p", "gene", data=shuffled),
         expected[order], grouped_shuffled, 1),
        ('`p_adjust(p, "BH")`', partial(p_adjust, p, "BH"), false_discovery_control(p), None, 15),
        ("`leave_out_bh`", partial(leave_out_bh, rows), by_formula("leave_out_bh", p, labels),
         None, 10),
    ]
    # fmt: on
    jobs = dict(peers)
    for name, job, answer, _, _ in work:
        found = job()
        if isinstance(found, blockmt.Result):
            np.testing.assert_array_equal(np.ravel(found.reject), answer <= 0.05)
            found = answer if found.adjusted is None else found.adjusted
        check(np.asarray(found), answer)
        jobs |= {name: job, f"{name} alone": partial(job, threads=1)}
    took = race(jobs, rounds=7)
    peer = min("SciPy", "statsmodels", key=took.__getitem__)
    print(f"BH: SciPy {duration(took['SciPy'])}, statsmodels {duration(took['statsmodels'])}.\n")

    def lines() -> Iterator[list[str]]:
        for name, _, _, rival, target in work:
            other, alone = took[rival or peer], took[f"{name} alone"]
            ratio = other / took[name]
            one_thread = f"{duration(alone)}, {times(other / alone)}"
            yield [
                name,
                duration(took[name]),
                rival or peer,
                times(ratio),
                verdict(ratio, target),
                one_thread,
            ]

    table("work | time | against | faster by | target | one thread", lines())


def trimmed() -> None:
    studies = {size: draw(size=size) for size in (100, 1, 4, 10**6)}
    p = studies[100].ravel()
    jobs: dict[object, Job] = {
        "SciPy": partial(false_discovery_control, p),
        "statsmodels": partial(statsmodels_bh, p),
    }
    cases = list(product(studies, ("trimmed_bh", "adaptive_trimmed_bh")))
    ours: dict[object, Callable[[], blockmt.Result[Floats]]] = {
        (size, method, adjusted): partial(
            blockmt.correct, studies[size], method=method, adjusted=adjusted
        )
        for (size, method), adjusted in product(cases, (False, True))
    }
    jobs |= ours
    with warnings.catch_warnings(action="ignore", category=blockmt.BlockmtWarning):
        for size, method in cases:
            cut = trimmed_threshold(studies[size], 0.05, 0.5 if "adaptive" in method else None)
            np.testing.assert_array_equal(ours[size, method, False]().reject, studies[size] <= cut)
            passing = ours[size, method, True]().adjusted <= 0.05
            np.testing.assert_array_equal(passing, studies[size] <= cut)
        took = race(jobs)
    peer = min(took["SciPy"], took["statsmodels"])
    print(f"The faster BH takes {duration(peer)}.\n")

    def cell(size: int, method: str, adjusted: bool) -> str:
        ratio = peer / took[size, method, adjusted]
        least = 4 if adjusted else 30
        if size != 100:
            least = {1: 3, 4: 6}.get(size, 0) if adjusted and method == "trimmed_bh" else 0
        target = f" ({verdict(ratio, least)})" if least else ""
        return f"{duration(took[size, method, adjusted])}, {times(ratio)}{target}"

    table(
        "block size | method | decisions | adjusted values",
        ([f"{s:,}", f"`{m}`", cell(s, m, False), cell(s, m, True)] for s, m in cases),
    )


def families() -> None:
    p, rng = draw().ravel(), np.random.default_rng(1)
    ordered = np.sort(rng.integers(0, 10**5, TESTS))

    def line(name: str, labels: Ints) -> list[str]:
        frame = pd.DataFrame({"p": p, "family": labels})
        jobs: dict[str, Job] = {
            "peer": lambda: frame.groupby("family")["p"].transform(false_discovery_control),
            "ours": lambda: blockmt.correct("p", by="family", data=frame, method="bh").adjusted,
        }
        check(np.asarray(jobs["ours"]()), np.asarray(jobs["peer"]()))
        took = race(jobs, rounds=2)
        ratio = took["peer"] / took["ours"]
        return [
            name,
            *map(duration, (took["ours"], took["peer"])),
            times(ratio),
            verdict(ratio, 10),
        ]

    table(
        "BH in 100,000 families | `by=` | `groupby.transform` with SciPy | faster by | target",
        [line("sorted labels", ordered), line("shuffled labels", rng.permutation(ordered))],
    )


def small_inputs() -> None:
    def lines() -> Iterator[list[object]]:
        for tests in (240, 20_000):
            rows = draw(tests, 4)
            p = rows.ravel()
            check(p_adjust(p, "BH"), statsmodels_bh(p))
            jobs: dict[str, Job] = {
                "peer": partial(statsmodels_bh, p),
                '`p_adjust(p, "BH")`': partial(p_adjust, p, "BH"),
                "`adaptive_block_bh`, blocks of 4": partial(adaptive_block_bh, rows),
            }
            took = race(jobs, rounds=101, calls=40_000 // tests)
            peer = took.pop("peer")
            for name, ours in took.items():
                yield [
                    name,
                    f"{tests:,}",
                    duration(ours),
                    times(peer / ours),
                    verdict(peer / ours, 1),
                ]

    table("one call | values | time | faster than statsmodels by | target", lines())


def distributions() -> None:
    standard = draw()
    shapes = {
        "standard": standard,
        "all nulls": draw(signals=0),
        "50% signals": draw(signals=0.5),
        "spread from 1e-300 to 1": 10 ** (-300 * np.random.default_rng(1).random(standard.shape)),
        "two-digit rounding": standard.round(2),
        "all equal to 1e-4": np.full(standard.shape, 1e-4),
        "already sorted": np.sort(standard, axis=None).reshape(standard.shape),
    }
    methods = ("adaptive_block_bh", "bh", "leave_out_bh")
    jobs: dict[tuple[str, str], Job] = {
        (name, method): partial(p_adjust, p, method)
        for name, p in shapes.items()
        for method in methods
    }
    for singletons in (10**5, TESTS // 2):
        blocks = blockmt.Blocks.from_sizes(np.r_[TESTS - singletons, np.ones(singletons)])
        for method in methods:
            name = f"one huge block and {singletons:,} singletons"
            jobs[name, method] = partial(p_adjust, standard.ravel(), method, blocks=blocks)
    with warnings.catch_warnings(action="ignore", category=blockmt.BlockmtWarning):
        took = race(jobs)

    def cell(name: str, method: str) -> str:
        ratio = took[name, method] / took["standard", method]
        return f"{duration(took[name, method])}, {times(ratio)}" + (" **missed**" * (ratio > 3))

    names = dict.fromkeys(name for name, _ in jobs)
    titles = "p-values (target: at most 3x standard) | " + " | ".join(f"`{m}`" for m in methods)
    table(titles, ([name, *(cell(name, method) for method in methods)] for name in names))


def scaling() -> None:
    small, large = draw(), draw(10 * TESTS)

    def lines() -> Iterator[list[str]]:
        for method in ("adaptive_block_bh", "bh", "leave_out_bh"):
            took = race({len(p): partial(p_adjust, p, method) for p in (small, large)})
            before, after = took[len(small)] / small.size, took[len(large)] / large.size
            each = [f"{seconds * 1e9:.1f} ns" for seconds in (before, after)]
            yield [f"`{method}`", *each, times(after / before), verdict(after / before, most=1.5)]

    table("method | per test at 1e7 | at 1e8 | rise | target", lines())


def memory() -> None:
    def extra(p: Floats, method: str, adjusted: bool) -> str:
        tracemalloc.start()
        blockmt.correct(p, method=method, adjusted=adjusted)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        beyond = (peak - p.size * (9 if adjusted else 1)) / 1e6
        target = "leave" in method and not adjusted
        return f"{beyond:.1f} MB" + (f" ({verdict(beyond, most=25, unit=' MB')})" if target else "")

    rows = draw()
    methods = [name for name in blockmt.METHODS if "block" in name or "leave" in name]
    table(
        "allocated beyond the outputs, 100,000 blocks | adjusted values | decisions only",
        ([f"`{name}`", extra(rows, name, True), extra(rows, name, False)] for name in methods),
    )


def other_jobs() -> None:
    mpl.use("agg")
    matrix = random_array((10**5, 10**5), density=1e-4, format="csr", rng=0)
    result = adaptive_block_bh(draw())
    with tempfile.TemporaryDirectory() as folder:
        paper = [sys.executable, "-m", "blockmt", "simulate", "--paper", "-q", "-o", folder]
        jobs: dict[str, Job] = {
            "`block_bh`, sparse 1e5 by 1e5 with 1e6 entries": partial(blockmt.block_bh, matrix),
            "`Result.plot()` at 1e7 tests, saved as PNG": lambda: result.plot().savefig(
                io.BytesIO()
            ),
            "`blockmt simulate --paper`": partial(run_measured, *paper),
        }
        table("work | time", ([name, duration(took)] for name, took in race(jobs, 3).items()))
