"""One correction from files to files: the tables, the report and the plot appear together."""

import json
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from dataclasses import replace
from typing import IO

from .._common.messages import listing, option, setting, warn
from .._common.types import PlotKind
from .._drivers.files.solutions import InMemory, solve
from .._io.columns import names
from .._io.disk.targets import atomic_write, errors_named
from .._io.read.lead_cells import LeadCells, lead_columns
from .._io.read.reader import BatchReader
from .._io.sources import Sources
from .._io.write.block_table import write_block_table
from .._io.write.output_format import OutputFormat, output_format
from .._io.write.writing import Wanted, open_writer
from .._stats.effect_sentences import with_effects
from .._stats.geometry import no_geometry
from .._stats.options import Options
from .._stats.planner import check_fits
from .report import Report, with_warnings


def block_suggestion(sources: Sources) -> str:
    likely = names.likely_blocks(sources.first.columns)
    if likely:
        return f"likely block columns: {listing(likely)}"
    return f"the columns are {listing(sources.first.columns)}"


def _block_table_format(path: str, reader: BatchReader, options: Options) -> OutputFormat:
    """The format to write the block table in.

    It also refuses or warns of all that it can before the rows are read.
    """
    name, method = option("block_table"), options.method
    if not reader.blocked:
        raise ValueError(
            f"{name} needs blocks: {option('blocks')}, or regions by {option('window')}, "
            f"{option('gap')} or {option('intervals')} ({block_suggestion(reader.sources)})"
        )
    form = output_format(path, "block_table", reader.sources.first)
    if not method.covers_blocks:
        promise = f"controls the {method.error_rate}.{method.lists}"
        promise = promise if method.lists else "makes no correction, so that list has no guarantee."
        warn(f"{name} lists the blocks, and the method {method.name} {promise}")
    return form


def correct_sources(
    sources: Sources,
    options: Options,
    targets: Mapping[str, str],
    *,
    suffix: str,
    significant_only: bool,
    long: bool,
    outputs: list[str],
    plot_kind: PlotKind,
    lead: list[str],
    warnings: list[str],
) -> Report:
    """Correct the opened files, write every target, and return the report.

    If the table's reader leaves early, the BrokenPipeError waits for the other targets.
    """
    listed = "block_table" in targets or plot_kind == "manhattan"
    reader = BatchReader(sources, options.refuse_missing, listed, options.n)
    copied = lead_columns(sources, lead)
    if options.counts_missing:
        reader.watch_for_cut_blocks()
    options = replace(options, scale=reader.scale, refuse_missing=False)  # the reader refuses
    try:
        check_fits(options, blocked=reader.blocked, weighted=reader.weighted)
    except ValueError as error:
        if reader.blocked or not options.method.needs_blocks:
            raise
        if reader.pairwise:
            raise ValueError(
                f"{options.method.name} needs independent blocks, but with {option('pairwise')} "
                f"the rows share their pairs; use {setting('method', 'by')} "
                "or another plain method"
            ) from None
        raise ValueError(f"{error} ({block_suggestion(sources)})") from None
    if options.neighbors and isinstance(reason := reader.geometry(), str):
        raise no_geometry(reason)  # before a long read
    form = picture = cells = None
    if "block_table" in targets:
        form = _block_table_format(targets["block_table"], reader, options)
    if "plot" in targets:
        from .job_pictures import Picture  # other jobs start sooner without

        picture = Picture(reader, targets["plot"], plot_kind, copied)

    broken: BrokenPipeError | None = None
    with ExitStack() as files:
        streams: dict[str, IO[bytes]] = {}
        for name, path in reversed(list(targets.items())):
            streams[name] = files.enter_context(atomic_write(path))
        try:
            with ExitStack() as table:
                writer = None
                if stream := streams.pop("output", None):
                    wanted = Wanted(sources, reader.p, suffix, significant_only, long, outputs)
                    writer = table.enter_context(open_writer(stream, targets["output"], wanted))
                reader.prepare(options.threads)
                plotted = picture is not None and picture.holds_rows
                solution = solve(reader, options, hits_only=significant_only, plotted=plotted)
                if reader.pairwise and not long and isinstance(solution, InMemory):
                    solution.mirror()
                outcome = solution.write(writer)
        except BrokenPipeError as error:
            broken = error
            if not streams:
                raise
            outcome = solution.write(None)
        if listed:
            rows = solution.listing().rows
            kept = rows.kept(significant_only or not form)
            named = [] if reader.name_column is None else [reader.name_column]
            cells = LeadCells(reader, list({*named, *copied}), rows.leads(kept), options.threads)
        if form and cells:
            with suppress(BrokenPipeError), errors_named(targets["block_table"]):
                write_block_table(
                    streams.pop("block_table"), form, rows, kept, reader, cells, copied
                )
        fields = with_effects(outcome.fields, options, outcome.effect_counts)
        report = Report(**with_warnings(fields, warnings), _families=outcome.families)
        for name, stream in streams.items():
            if picture and name == "plot":
                content = picture.content(solution, report, cells)
            else:
                content = json.dumps(report.to_dict(), indent=2).encode() + b"\n"
            with suppress(BrokenPipeError), errors_named(targets[name]):  # its reader may leave too
                stream.write(content)
                stream.flush()
    if broken:
        raise broken
    return report
