"""R's p.adjust beside p_adjust, called from R and from Python."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from blockmt import adaptive_block_bh, p_adjust

from .measuring import check, draw, duration, race, table, times, verdict

HERE = Path(__file__).parent


def against_r() -> None:
    rows = draw()
    p, few = rows.ravel(), draw(20_000).ravel()
    with tempfile.TemporaryDirectory() as folder:
        p.tofile(f"{folder}/p")
        few.tofile(f"{folder}/few")
        install = ["R", "CMD", "INSTALL", "-l", folder, str(HERE.parent / "r_bridge")]
        subprocess.run(install, check=True, capture_output=True)
        env = os.environ | {"RETICULATE_PYTHON": sys.executable}
        output = subprocess.check_output(["Rscript", HERE / "timing.R"], cwd=folder, env=env)
        check(p_adjust(few, "hommel"), np.fromfile(f"{folder}/hommel"))
    in_r, through_r, hommel_in_r = map(float, output.split())
    took = race(
        {
            "bh": lambda: p_adjust(p, "BH"),
            "block": lambda: adaptive_block_bh(rows),
            "hommel": lambda: p_adjust(few, "hommel"),
        }
    )
    lines = [
        ('`p_adjust(p, "BH")` from R, transfer included', through_r, in_r, 3),
        ('`p_adjust(p, "BH")` from Python', took["bh"], in_r, 0),
        ("`adaptive_block_bh` from Python, against BH", took["block"], in_r, 0),
        ("Hommel on 20,000 values, from Python", took["hommel"], hommel_in_r, 1000),
    ]
    table(
        "work | time | `p.adjust` | faster by | target",
        (
            [
                name,
                duration(ours),
                duration(r),
                times(r / ours),
                verdict(r / ours, aim) if aim else "",
            ]
            for name, ours, r, aim in lines
        ),
    )
