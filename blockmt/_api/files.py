"""The functions on files. They load Polars when they are called, so that --help is quick."""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from .._common.checks import check_flag
from .._common.messages import option, recorded
from .._common.progress import Voice
from .._common.types import CombineName, Lam, NanPolicy, Outside, PlotKind, ScaleName
from .._inputs.table import INPUTS
from .._io.disk.paths import PathLike, Paths, path_list
from .._io.disk.targets import check_targets
from .._io.options import Conditions, FileOptions, as_list
from .._plots.style import check_plot_kind, picture_format
from .._stats.effects import WRITTEN
from .._stats.options import check_options
from .report import Report

if TYPE_CHECKING:
    import pandas as pd


def correct_files(
    paths: Paths,
    output: PathLike | None = None,
    *,
    p: str | Sequence[str] | None = None,
    blocks: str | Sequence[str] | None = None,
    by: str | Sequence[str] | None = None,
    by_column: bool = False,
    pairwise: bool = False,
    method: str = "adaptive_block_bh",
    alpha: float = 0.05,
    lam: Lam = 0.5,
    n: int | None = None,
    n0: float | None = None,
    neighbors: bool = False,
    weights: str | None = None,
    combine: CombineName = "simes",
    block_p: str | None = None,
    covariate: str | None = None,
    effect: str | Sequence[str] | None = None,
    se: str | Sequence[str] | None = None,
    df: str | Sequence[str] | float | None = None,
    ratio: bool = False,
    scale: ScaleName | None = None,
    nan_policy: NanPolicy = "omit",
    chromosome: str | None = None,
    position: str | None = None,
    window: int | None = None,
    gap: int | None = None,
    intervals: object = None,
    outside: Outside | None = None,
    significant_only: bool = False,
    long: bool = False,
    with_weights: bool = False,
    suffix: str = "",
    block_table: PathLike | None = None,
    lead: str | Sequence[str] | None = None,
    report: PathLike | None = None,
    plot: PathLike | None = None,
    plot_kind: PlotKind = "overview",
    where: Conditions = None,
    header: bool | None = None,
    sep: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    skip: int = 0,
    row_names: bool | None = None,
    missing: str | Sequence[str] | None = None,
    threads: int | None = None,
    verbose: bool = True,
) -> Report:
    """Correct one or several files as one family: ``blockmt adjust`` for Python.

    Methods whose `Method.streams` is true need memory for the blocks only, however many rows
    there are; see :doc:`large`. Arguments not listed here are those of `correct` and `read_table`.

    Parameters
    ----------
    output
        Gets every row with ``p_adjusted`` and ``reject``, in the format that its extension
        names. It appears whole or not at all. Without it, only the report is made.
    p, blocks, by, weights, block_p, covariate
        Names of columns, or their numbers from 1. ``p`` is found by its usual names if not given;
        ``blocks`` never is. Several ``p`` are one family, with each row a block unless other
        blocks are given; each gets the columns ``NAME_adjusted`` and ``NAME_reject``.
        ``p`` also takes a range, ``"FIRST..LAST"`` or ``"FIRST.."``, or a pattern with ``*``.
    effect, se, df
        Columns too, one for each of ``p``; ``df`` may be a number. The hits get ``direction``,
        ``lower`` and ``upper``, as in `Result.effects`.
    ratio
        The effects are ratios, such as odds ratios, and so are ``lower`` and ``upper``. Any ``se``
        is that of their logarithm.
    by_column
        Each column of ``p`` is a family of its own.
    pairwise
        The columns of ``p`` are a square matrix, in which each pair counts once, as in `p_adjust`.
    long
        Write a row for each test: the other columns, then ``test``, ``p`` and the two new ones.
    where
        As in `read_table`, but the other rows are written too, with no adjusted value.
    chromosome, position, window, gap, intervals, outside
        Blocks by genomic region, as in `Blocks`; give one of ``window``, ``gap`` and
        ``intervals``. The two columns are found by their usual names if not given.
    significant_only
        Write the rejected rows alone. The usual methods then hold little more than those.
    with_weights
        Add the column ``weight``, with the weights learned from ``covariate``.
    suffix
        Added to the names of the new columns.
    block_table
        Gets `Result.block_table`, in any format of ``output``, with the lead test's row counted
        from 1. With ``significant_only``, it has the rejected or selected blocks alone. Where the
        rows of a matrix are the blocks, ``block_name`` has the file's first column.
    lead
        Columns, ranges or patterns as for ``p``. The block table gets the lead row's own cells as
        ``lead_NAME``, and a Manhattan plot takes the variants' names from among them.
    report, plot, plot_kind
        Files for the report as JSON, and for the figure of `Result.plot` (.png, .pdf or .svg),
        and the kind of that figure.
    verbose
        Say on standard error what was detected, and show progress on a terminal.

    Notes
    -----
    Text is written with LF line ends, without empty rows or what lay above the header. It may be
    compressed as .gz or .bgz (both bgzip), .zst, .bz2 or .xz, always with a checksum. A semicolon
    file stays one, and an unknown extension keeps the input's format. In Parquet, columns from
    text stay text, and a p-value below 5e-324 adjusts to 0.

    In a block table, ``lead_file`` and ``lead_column`` come with several files or columns of ``p``,
    and several keys get a column each, as ``block_NAME`` or ``family_NAME``.

    A name such as ``/dev/stdout`` is written through its descriptor, so ``>>`` appends. These
    targets are refused: a read-only file, a folder, the file of ``intervals``, and an input that
    would lose rows or be appended to.
    """
    reading, files = FileOptions.among(locals()), path_list(paths)
    from .._io.sources import open_sources
    from .job import correct_sources

    options = check_options(
        method=method, alpha=alpha, lam=lam, n=n, n0=n0, neighbors=neighbors,
        combine=combine, inputs=reading.inputs, ratio=ratio, directions=not pairwise,
        scale="p" if scale is None else scale,
        nan_policy=nan_policy, threads=threads,
    )  # fmt: skip
    for name, flag in [("significant_only", significant_only), ("long", long)]:
        check_flag(name, flag)
    if check_flag("with_weights", with_weights) and covariate is None:
        raise ValueError(
            f"{option('with_weights')} writes the weights that {option('covariate')} gives"
        )
    if not isinstance(suffix, str):
        raise TypeError(f"{option('suffix')} must be text, not {suffix!r}")
    given = {"output": output, "block_table": block_table, "report": report, "plot": plot}
    targets = {name: path_list(path)[0] for name, path in given.items() if path is not None}
    for name in ("report", "plot"):
        if targets.get(name) == "-":
            raise ValueError(f"{option(name)} needs a file of its own, or /dev/stdout, not -")
    if targets.get("block_table") == targets.get("output") == "-":
        raise ValueError(
            f"{option('block_table')} needs a file of its own, and standard output is in use"
        )
    bed = os.fspath(intervals) if isinstance(intervals, str | os.PathLike) else None
    losing = "significant_only" if significant_only else "long" if long else ""
    check_targets(targets, files, bed, losing=losing)
    if plot is not None:
        picture_format(targets["plot"])
    elif plot_kind != "overview":
        raise ValueError(f"{option('plot_kind')} needs {option('plot')}, the file to draw in")
    if as_list(lead) and block_table is None and plot_kind != "manhattan":
        raise ValueError(f"{option('lead')} adds columns to {option('block_table')}; give that too")
    check_plot_kind(plot_kind, "plot_kind", has_effects=options.effects is not None)
    with recorded() as warnings, open_sources(files, reading, Voice(verbose)) as sources:
        return correct_sources(
            sources,
            options,
            targets,
            suffix=suffix,
            significant_only=significant_only,
            long=long,
            outputs=[*(["weight"] if with_weights else []), *(WRITTEN if options.effects else [])],
            plot_kind=plot_kind,
            lead=as_list(lead),
            warnings=warnings,
        )


def read_table(
    paths: Paths,
    *,
    p: str | Sequence[str] | None = None,
    scale: ScaleName | None = None,
    text: str | Sequence[str] | None = None,
    where: Conditions = None,
    header: bool | None = None,
    sep: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    skip: int = 0,
    row_names: bool | None = None,
    missing: str | Sequence[str] | None = None,
    verbose: bool = False,
) -> "pd.DataFrame":
    """Read result files as ``blockmt adjust`` does, into one pandas DataFrame.

    The format, compression, separator and header are detected. A column becomes numbers only
    if no two different cells would become equal and none has a leading zero, so labels such
    as ``01`` and ``1`` stay apart.

    Parameters
    ----------
    paths
        One file, several with the same columns, or a folder of Parquet files.
        ``"-"`` is standard input.
    p, scale
        The p-value column and its scale; found by the usual names if there is just one. It is
        checked cell by cell, and the result's ``attrs["p"]`` and ``attrs["scale"]`` name it.
    text
        Columns to keep as text in any case.
    where
        The rows to keep, as ``{"status": "OK"}`` or ``"status=OK"``, or a list of the latter. A row
        must have one of the values that are given for each column. ``"a<b"`` keeps the rows whose
        text in the column a sorts before that in b, which is one order of each pair.
    header
        False if no row names the columns; they are then named ``"1"``, ``"2"`` and so on.
    sep, encoding, sheet, skip
        The separator, text encoding, worksheet, and number of lines above the header, for
        files that leave them unclear.
    row_names
        Whether rows that are one field longer than the header start with a row name.
    missing
        Further words for a missing number, such as ``"-"``. Labels stay as they are.

    Notes
    -----
    **Formats.** Compression may be gzip, bgzip, zstd, bzip2 or xz, and every stream is read. Other
    bytes after a stream are an error, but for the zero padding that gzip and xz allow. Two faults
    cannot be seen: a changed byte in Parquet data or in a zstd file without a checksum, and a cut
    exactly between two streams, unless they are bgzip's. In a folder, a subfolder ``key=value``
    gives a column. One Parquet file of over 4,294,967,295 rows needs ``polars[rt64]``. Standard
    input is copied to the temporary folder, since it is read twice. A file given twice is refused.

    **Text.** A line may be up to 16 MiB long, and a quote inside a quoted cell must be doubled.
    Below the header, ``#`` lines that are no rows and Perseus' ``#!`` rows are left out. A code
    page needs no option, and text output keeps its bytes. Parquet output and this function must
    decode it: they assume cp1252, and warn. With ``encoding``, all output is UTF-8.

    **Workbooks.** Merged cells share their label, a merged p-value counts once, footnotes are left
    out, and an error cell is missing. A formula that was never calculated is an error in a column
    that is needed, and elsewhere is written as ``#UNCALCULATED``.

    **GWAS-VCF** gains a column for each FORMAT field, and ``LP`` holds the p-values; with several
    studies it is named as ``study:LP``. Rows with several alleles must be split first.

    **Cells.** Missing ones are empty, ``.``, ``NA``, ``#NA``, ``N/A``, ``#N/A``, ``<NA>``, ``NaN``,
    ``null`` or ``none``. ``1e-400``, ``0.03*`` and ``p = .03`` are p-values. On the -log10 scale,
    ``> 300`` is 300. Where ``pval`` and ``mlogp`` are one quantity, the more exact is taken, at the
    cost of a pass. A number that may be thousands, such as ``2.552`` beside decimal commas, stops
    a correction. Labels lose their surrounding spaces, and Unicode spellings of a word are one.
    With intervals, a position named ``chromStart`` counts from 0.

    **Forks.** Polars, which parses the files, cannot run in a fork of a process that has used it.
    That is an error; start workers with ``multiprocessing.get_context("spawn")``.
    """
    reading = FileOptions.among(locals())
    from .._io.read.to_pandas import to_pandas
    from .._io.sources import open_sources

    with open_sources(path_list(paths), reading, Voice(verbose)) as sources:
        return to_pandas(sources, as_list(text))


def compare_files(
    paths: Paths, *, methods: Sequence[str], verbose: bool, **given: Any
) -> "pd.DataFrame":
    """`compare` on files, which it reads as `correct_files` does."""
    from .._drivers.files.solutions import as_p_values, load
    from .._io.read.reader import BatchReader
    from .._io.sources import open_sources
    from .compare import compare_p_values
    from .job import block_suggestion

    reading = FileOptions.among(given)
    shared = {name: given[name] for name in given if name not in (*FileOptions._fields, *INPUTS)}
    two_stage = given["block_p"] is not None or given["combine"] != "simes"
    for name in methods or ["stagewise" if two_stage else "trimmed_bh"]:  # which take the most
        threads = check_options(method=name, inputs=reading.inputs, **shared).threads
    with open_sources(path_list(paths), reading, Voice(verbose)) as sources:
        reader = BatchReader(sources, n=given["n"])
        if not reader.blocked:
            hint = block_suggestion(sources)
            sources.voice.note(f"The block methods need {option('blocks')}; {hint}.")
        reader.prepare(threads)
        p = as_p_values(load(reader, threads)[0], reader, reader.scale)
    return compare_p_values(p, methods, list(reading.inputs), scale=reader.scale.name, **shared)
