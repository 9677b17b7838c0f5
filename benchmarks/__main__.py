"""python -m benchmarks [PART...]: prints Markdown tables, and stops at a wrong answer."""

import os
import platform
import sys
from importlib.metadata import version

from blockmt import _kernels

from . import (
    arrays,
    bounds,
    covariate,
    dependence,
    effects,
    files,
    formats,
    from_r,
    guarantees,
    large,
    loci,
    names,
    qvalue,
    two_stage,
    variants,
    wide,
)

PARTS = {
    "names": names.against_statsmodels,
    "names_r": names.against_r,
    "labels": names.awkward_labels,
    "kernels": arrays.against_peers,
    "trimmed": arrays.trimmed,
    "families": arrays.families,
    "variants": variants.against_plain_calls,
    "bounds": bounds.against_hommel,
    "small": arrays.small_inputs,
    "shapes": arrays.distributions,
    "scaling": arrays.scaling,
    "memory": arrays.memory,
    "other": arrays.other_jobs,
    "combinations": two_stage.against_metapod,
    "cauchy": two_stage.cauchy_level,
    "covariate": covariate.against_peers,
    "learned": covariate.error_rates,
    "intervals": effects.error_rates,
    "effects": effects.cost,
    "guarantees": guarantees.excluded_in_words,
    "check": dependence.checking,
    "correlated": dependence.building,
    "r": from_r.against_r,
    "qvalue": qvalue.against_r,
    "files": files.against_peers,
    "formats": formats.against_peers,
    "start": files.three_rows,
    "loci": loci.cost,
    "wide": wide.against_one_column,
    "streaming": large.every_row,
    "hits": large.hits_only,
    "options": large.with_options,
    "dask": large.on_dask,
}


def main() -> None:
    chosen = sys.argv[1:] or list(PARTS)
    if not set(chosen) <= set(PARTS):
        sys.exit(f"the parts are: {' '.join(PARTS)}")
    libraries = ("blockmt", "numpy", "scipy", "statsmodels", "pandas", "polars")
    print(
        f"{platform.machine()}, {os.cpu_count()} cores, {_kernels.instruction_sets()[-1]} kernels"
    )
    print(f"Python {platform.python_version()},", ", ".join(f"{n} {version(n)}" for n in libraries))
    for part in chosen:
        print(f"\n### {part}\n", flush=True)
        PARTS[part]()


if __name__ == "__main__":
    main()
