"""Section 5 of Guo and Sarkar, with the leave-out methods added."""

import math
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Event

import numpy as np
import pandas as pd

from .._common.checks import check_count
from .._common.messages import import_extra
from .._common.progress import Voice
from .._common.threads import default_threads
from .._io.disk.targets import atomic_write, check_target
from .._plots.paper import draw_grid
from .design import Design, make_design
from .study import check_seed, run_design, variants

ALPHA = 0.05
_LAMS = (0.2, 0.5, 0.8)
_SCENARIOS = [(tenths / 10, math.sqrt(10)) for tenths in range(10)]
_STUDIES = {  # error rate: tests, block sizes, methods
    "fdr": (240, (2, 3, 4, 6), ("bh", "storey_bh", "adaptive_block_bh", "leave_out_bh", "bky")),
    "fwer": (
        100,
        (2, 4, 10, 20),
        ("bonferroni", "storey_bonferroni", "adaptive_block_bonferroni", "leave_out_bonferroni"),
    ),
}
_FIGURES = (("fdr", "fdr"), ("fdr", "power"), ("fwer", "fwer"), ("fwer", "power"))


def paper_design(tests: int, size: int) -> Design:
    """The paper's design for this many tests, in blocks of this size.

    Half of each block is null; blocks of three have one null in the first half, two after.
    """
    blocks = tests // size
    nulls = [1] * (blocks // 2) + [2] * (blocks // 2) if size == 3 else 0.5
    return make_design(size, blocks, nulls, "spread", 2)


def paper_tables(repetitions: int, seed: int | None, voice: Voice) -> dict[str, pd.DataFrame]:
    jobs = [(study, size) for study, (_, sizes, _) in _STUDIES.items() for size in sizes]
    generators = np.random.default_rng(check_seed(seed)).spawn(len(jobs))
    count = check_count("repetitions", repetitions, 2)
    shares, abandoned = [0.0] * len(jobs), Event()

    def work(number: int) -> pd.DataFrame:
        def advance(share: float) -> None:
            if abandoned.is_set():
                raise InterruptedError
            shares[number] = share
            show(sum(shares) / len(jobs))

        study, size = jobs[number]
        tests, _, methods = _STUDIES[study]
        design = paper_design(tests, size)
        procedures = variants(design.sizes, methods, ALPHA, _LAMS)
        table = run_design(design, _SCENARIOS, procedures, count, generators[number], advance)
        table.insert(0, "size", size)
        return table.drop(columns=["overall_fdr", "overall_fdr_se"])

    with voice.progress("Simulating") as show, ThreadPoolExecutor(default_threads()) as pool:
        try:
            tables = list(pool.map(work, range(len(jobs))))
        finally:
            abandoned.set()  # so that Ctrl-C need not wait for the other threads
    return {
        study: pd.concat([t for t, job in zip(tables, jobs, strict=True) if job[0] == study])
        for study in _STUDIES
    }


def reproduce(folder: Path, repetitions: int, seed: int | None, voice: Voice) -> None:
    import_extra("matplotlib", "plot")  # before the long part
    folder.mkdir(parents=True, exist_ok=True)
    for path in [*(folder / f"{study}.csv" for study in _STUDIES), *folder.glob("figure[1-4].png")]:
        check_target(str(path))
    tables = paper_tables(repetitions, seed, voice)
    for study, table in tables.items():
        with atomic_write(folder / f"{study}.csv") as stream:
            stream.write(table.to_csv(index=False, float_format="%.6g").encode())
    for number, (study, measure) in enumerate(_FIGURES, start=1):
        with atomic_write(folder / f"figure{number}.png") as stream:
            draw_grid(tables[study], measure, number, ALPHA).savefig(stream, format="png")
    voice.note(f"Wrote fdr.csv, fwer.csv and figure1.png to figure4.png in {folder}")
