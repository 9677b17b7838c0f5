"""Example data."""

import typing as _typing

if _typing.TYPE_CHECKING:
    import pandas as pd

__all__ = ["load_leukemia"]


def load_leukemia(*, mean: bool = False, sd: bool = False) -> "pd.DataFrame":
    """Gene expression in B-cell acute lymphoblastic leukemia: 37,875 tests in blocks of three.

    For each of 12,625 probes, limma's moderated t-tests compare the BCR/ABL, ALL1/AF4 and
    E2A/PBX1 samples with the NEG samples. The three tests share their controls, so they are
    dependent. Independence between probes is an approximation: genes are co-regulated.

    The measurements are by Chiaretti, Li, Gentleman, Vitale, Vignetti, Mandelli, Ritz and Foa
    (Blood 103(7), 2004), from Xiaochun Li's Bioconductor package ALL (Artistic-2.0).

    Parameters
    ----------
    mean
        Add the column ``mean``: each probe's mean expression, which is a sound ``covariate``.
    sd
        Add the column ``sd``: each probe's standard deviation over all the samples used, whatever
        their group. It is a sound ``covariate`` only because there are many samples: with
        moderated t-tests on a few, it is not.

    Returns
    -------
    pandas.DataFrame
        With the columns ``probe``, ``contrast``, ``log_fold_change`` and ``pvalue``.

    Examples
    --------
    >>> import blockmt
    >>> blockmt.block_bh("pvalue", "probe", data=load_leukemia()).n_rejected
    777
    """
    from importlib.resources import files

    import pandas as pd

    def read(name: str, column: str) -> "pd.DataFrame":
        with files(__name__).joinpath(f"{name}.csv.gz").open("rb") as stream:
            table = pd.read_csv(stream, compression="gzip", dtype={column: str})
        # Some versions of pandas' own parser are off in the last digit.
        return table.astype({column: float})

    table = read("leukemia", "pvalue")
    for column, wanted in [("mean", mean), ("sd", sd)]:
        if wanted:
            table = table.merge(read(f"leukemia_{column}", column), how="left", on="probe")
    return table
