"""R's p.adjust beside blockmt, called from R and from Python."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from blockmt import adaptive_block_bh, p_adjust

from .measuring import Floats, check, draw, duration, race, table, times, verdict

HERE = Path(__file__).parent


def _check_correction(file: str, rows: Floats) -> None:
    adjusted, reject = np.fromfile(file).reshape(2, -1)
    expected = adaptive_block_bh(rows)
    check(adjusted, expected.adjusted)
    np.testing.assert_array_equal(reject, expected.reject.ravel())


def _seconds_in_r(rows: Floats, few: Floats) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        rows.tofile(f"{folder}/p")
        few.tofile(f"{folder}/few")
        install = ["R", "CMD", "INSTALL", "-l", folder, str(HERE.parent / "r_bridge")]
        subprocess.run(install, check=True, capture_output=True)
        env = os.environ | {"RETICULATE_PYTHON": sys.executable}
        timing = ["Rscript", str(HERE / "timing.R")]
        output = subprocess.check_output(timing, cwd=folder, env=env, text=True)
        check(p_adjust(few, "hommel"), np.fromfile(f"{folder}/hommel"))
        _check_correction(f"{folder}/blocks", rows)
        _check_correction(f"{folder}/short_blocks", rows[0].reshape(10, 10))
    return {name: float(seconds) for name, seconds in map(str.split, output.splitlines())}


def _faster(work: str, ours: float, r: float, least: float = 0) -> list[str]:
    target = verdict(r / ours, least) if least else ""
    return [work, duration(ours), duration(r), times(r / ours), target]


def _slower(work: str, ours: float, r: float, most: float = 0) -> list[str]:
    target = verdict(ours / r, most=most) if most else ""
    return [work, duration(ours), duration(r), times(ours / r), target]


def against_r() -> None:
    rows = draw()
    p, few = rows.ravel(), draw(20_000).ravel()
    took = _seconds_in_r(rows, few) | race(
        {
            "python_bh": lambda: p_adjust(p, "BH"),
            "python_blocks": lambda: adaptive_block_bh(rows),
            "hommel": lambda: p_adjust(few, "hommel"),
        }
    )
    r, short_r = took["r"], took["short_r"]
    table(
        "work | time | `p.adjust` | faster by | target",
        [
            _faster('`p_adjust(p, "BH")` from R, transfer included', took["bh"], r, 7),
            _faster("`correct(p, blocks)` from R, integer labels", took["integers"], r, 5),
            _faster("the same, shuffled", took["mixed_integers"], r, 5),
            _faster("`correct(p, blocks)` from R, factor labels", took["factors"], r, 5),
            _faster("the same, shuffled", took["mixed_factors"], r, 5),
            _faster('`p_adjust(p, "BH")` from Python', took["python_bh"], r),
            _faster("`adaptive_block_bh` from Python, against BH", took["python_blocks"], r),
            _faster("Hommel on 20,000 values, from Python", took["hommel"], took["hommel_r"], 1000),
        ],
    )
    print()
    table(
        "one call on 100 values, from R | time | `p.adjust` | slower by | target",
        [
            _slower('`p_adjust(p, "BH")`', took["short_bh"], short_r, 4),
            _slower("`correct(p, blocks)`, against BH", took["short_correct"], short_r, 4),
        ],
    )
