"""Test data, timing and tables."""

import subprocess
import sys
import time
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtr

K = TypeVar("K", bound=Hashable)
Floats = NDArray[np.float64]
TESTS = 10**7


def draw(tests: int = TESTS, size: int = 100, signals: float = 0.05) -> Floats:
    """Two-sided p-values, one block to a row, with correlation 0.5 and signals of mean sqrt(10)."""
    rng = np.random.default_rng(0)
    z = rng.standard_normal((tests // size, size))
    z += rng.standard_normal((len(z), 1))
    z *= np.sqrt(0.5)
    z[rng.random(z.shape) < signals] += np.sqrt(10)
    p: Floats = 2 * ndtr(-np.abs(z))
    return p


def race(jobs: Mapping[K, Callable[[], object]], rounds: int = 5, calls: int = 1) -> dict[K, float]:
    """Each job's median seconds. They take turns, so a slow spell hits all of them."""
    times: dict[K, list[float]] = {name: [] for name in jobs}
    for _ in range(rounds):
        for name, job in jobs.items():
            start = time.perf_counter()
            for _ in range(calls):
                job()
            times[name].append((time.perf_counter() - start) / calls)
    return {name: float(np.median(taken)) for name, taken in times.items()}


def run_measured(*command: object) -> tuple[float, float]:
    """A command's seconds and peak MB. It is a grandchild, or it would inherit our own peak."""
    launcher = (
        "import resource, subprocess, sys, time; start = time.perf_counter();"
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
        "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    output = subprocess.check_output([sys.executable, "-c", launcher, *map(str, command)])
    seconds, peak = map(float, output.split())
    return seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e6


def duration(seconds: float) -> str:
    for unit, length in (("s", 1.0), ("ms", 1e-3)):
        if seconds >= length:
            return f"{seconds / length:.3g} {unit}"
    return f"{seconds * 1e6:.3g} µs"


def times(ratio: float) -> str:
    return f"{ratio:,.0f}x" if ratio >= 10 else f"{ratio:.2f}x"


def verdict(ratio: float, least: float = 0, most: float = np.inf, unit: str = "x") -> str:
    target = f"at least {least:,g}{unit}" if least else f"at most {most:g}{unit}"
    return target if least <= ratio <= most else f"{target}: **missed**"


def table(titles: str, rows: Iterable[Iterable[object]]) -> None:
    print(f"| {titles} |\n|{'---|' * (titles.count('|') + 1)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def check(actual: ArrayLike, expected: ArrayLike) -> None:
    np.testing.assert_allclose(np.ravel(actual), np.ravel(expected), rtol=1e-12, atol=0)
