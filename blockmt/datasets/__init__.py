"""Example data."""

import typing as _typing

if _typing.TYPE_CHECKING:
    import pandas as pd

__all__ = ["load_leukemia"]


def load_leukemia(*, sd: bool = False) -> "pd.DataFrame":
    """Gene expression in B-cell acute lymphoblastic leukemia: 37,875 tests in blocks of three.

    For each of 12,625 probes, limma's moderated t-tests compare the BCR/ABL, ALL1/AF4 and
    E2A/PBX1 samples with the NEG samples. The three tests share their controls, so they are
    dependent. Independence between probes is an approximation: genes are co-regulated.

    The measurements are by Chiaretti, Li, Gentleman, Vitale, Vignetti, Mandelli, Ritz and Foa
    (Blood 103(7), 2004), from Xiaochun Li's Bioconductor package ALL (Artistic-2.0).

    Parameters
    ----------
    sd
        Add the column ``sd``: each probe's standard deviation over all the samples used,
        whatever their group, which makes it a sound ``covariate``.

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
    return table.merge(read("leukemia_sd", "sd"), how="left", on="probe") if sd else table
