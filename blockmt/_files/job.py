"""One correction from files to a file, for Python and the command line alike."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

import numpy as np

from .._core.settings import Settings
from .._messages import listing, option
from .._report import Report
from .._study import check_fits
from .._text.atomic import same_file
from . import names
from .reader import BatchReader, Columns
from .solving import InMemory, Solution, Streamed
from .sources import Part, Sources
from .writing import open_writer


def block_suggestion(sources: Sources) -> str:
    likely = names.likely_blocks(sources.first.columns)
    if likely:
        return f"likely block columns: {listing(likely)}"
    return f"the columns are {listing(sources.first.columns)}"


def check_output(paths: list[str], output: str | None, significant_only: bool) -> None:
    if significant_only and output and output != "-" and any(same_file(output, p) for p in paths):
        raise ValueError(
            f"with {option('significant_only')}, writing over the input would lose its other "
            f"rows; choose another {option('output')}"
        )


def correct_sources(
    sources: Sources,
    columns: Columns,
    settings: Settings,
    output: str | None,
    suffix: str,
    significant_only: bool,
    in_memory: bool = False,
    finish: Callable[[Report], None] = lambda report: None,
) -> Report:
    """`finish` runs before the output appears, and gets a Result if `in_memory` is set."""
    reader = BatchReader(sources, columns)
    settings = settings._replace(level=settings.level._replace(scale=reader.scale))
    threads = settings.level.threads
    try:
        check_fits(settings, reader.blocked, reader.weighted)
    except ValueError as error:
        if reader.blocked or not settings.method.needs_blocks:
            raise
        raise ValueError(f"{error} ({block_suggestion(sources)})") from None

    with ExitStack() as stack:
        writer = None
        if output is not None:
            writer = stack.enter_context(
                open_writer(output, sources.first, suffix, significant_only)
            )
        reader.prepare(threads)
        streams = settings.method.streams and not reader.weighted and not in_memory
        solution: Solution = (Streamed if streams else InMemory)(reader, settings)

        def work(part: Part) -> tuple[int, Any]:
            rows = solution.rows(part)
            return int(np.count_nonzero(rows.reject)), writer and writer.render(part, rows)

        n_rejected = 0
        if streams or writer:
            for count, rendered in sources.map(work, "Correcting", threads):
                n_rejected += count
                if writer:
                    writer.write(rendered)
        report = Report(**solution.fields(n_rejected))
        finish(solution.result if isinstance(solution, InMemory) else report)
    return report
