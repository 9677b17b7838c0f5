"""compat.qvalue against R's, with local FDRs on both sides."""

import subprocess
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from blockmt.compat import qvalue
from blockmt.datasets import load_leukemia

from .measuring import Floats, draw, duration, race, table, times, verdict

_HEDENFALK = 'data(hedenfalk, package = "qvalue"); cat(sprintf("%.17g", hedenfalk$p))'
_QVALUE = """
file <- commandArgs(TRUE)
p <- readBin(file, "double", 1e7)
estimate <- qvalue::qvalue
cat(system.time(found <- estimate(p))[["elapsed"]])
writeBin(c(found$pi0, found$qvalues, found$lfdr), file)
"""


def _row(name: str, p: Floats, least: float = 0) -> list[str]:
    with TemporaryDirectory() as folder:
        p.tofile(path := Path(folder, "p"))
        theirs = float(subprocess.check_output(["Rscript", "-e", _QVALUE, path]))
        pi0, q, lfdr = np.split(np.fromfile(path), [1, 1 + p.size])
    found = qvalue(p)
    np.testing.assert_allclose(found.pi0, float(pi0[0]), rtol=1e-4, atol=0)
    np.testing.assert_allclose(np.asarray(found.qvalues, float), q, rtol=1e-4, atol=0)
    np.testing.assert_allclose(np.asarray(found.lfdr, float), lfdr, rtol=0, atol=0.01)
    ours = race({name: partial(qvalue, p)}, rounds=3)[name]
    target = verdict(theirs / ours, least) if least else ""
    return [name, f"{p.size:,}", duration(ours), duration(theirs), times(theirs / ours), target]


def against_r() -> None:
    hedenfalk = subprocess.check_output(["Rscript", "-e", _HEDENFALK], text=True).split()
    table(
        "p-values | tests | `compat.qvalue` | R's `qvalue` | faster by | target",
        [
            _row("Hedenfalk's study", np.array(hedenfalk, np.float64)),
            _row("the example study", load_leukemia()["pvalue"].to_numpy(np.float64)),
            _row("simulated", draw().ravel(), 10),
        ],
    )
