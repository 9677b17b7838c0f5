"""true_discoveries: how many real effects lie in sets that were picked after looking."""

from collections.abc import Hashable, Iterable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._common.messages import recorded
from .._common.types import Floats, Ints, NanPolicy, ScaleName
from .._containers.arguments import read_values
from .._containers.columns import named_columns
from .._containers.labels import LabelledIndex
from .._containers.p_values import PValues
from .._containers.sets import Members, SetReader, are_masks, distinct
from .._stats.block_index import BlockIndex, Codes
from .._stats.closed_testing import Closure, bonferroni_by_block
from .._stats.options import Options, check_options
from .._stats.summary import summarize
from .._stats.warning_signs import warn_before_bounds
from .blocks import unwrapped
from .noted import with_note


class _Family(NamedTuple):
    """What is counted, which is tests or blocks, and their p-values."""

    values: Floats
    closure: Closure
    block_of_test: Ints | None  # -1 for a test without a p-value; None if tests need no mapping

    @classmethod
    def of(cls, tests: PValues, options: Options) -> "_Family":
        index = tests.block_index
        summary = tests.checked_summary(options, counted=index is not None)
        warn_before_bounds(summary, options, blocked=index is not None)
        if index is None:
            return cls(tests.values, Closure.of(tests.values, int(summary.n), options), None)
        values, blocks = bonferroni_by_block(summary, options.scale), None
        if tests.absent is None:
            blocks = index.block_of_each()
            blocks[np.isnan(tests.values)] = -1
        return cls(values, Closure.of(values, int(summary.n_blocks), options), blocks)

    def of_listed(self, sets: Iterable[Members]) -> tuple[Ints, Ints]:
        """The size and the bound of each set."""
        sizes, bounds = [], []
        for places, are_blocks in sets:
            if self.block_of_test is not None and not are_blocks:
                places = distinct(self.block_of_test[places])
                places = places[places >= 0]
            values = self.values.take(places)
            sizes.append(values.size - np.count_nonzero(np.isnan(values)))
            bounds.append(self.closure.bound(values))
        return np.array(sizes, np.int64), np.array(bounds, np.int64)

    def of_labelled(self, sets: BlockIndex) -> tuple[Ints, Ints]:
        values, threads = self.values, self.closure.settings.threads
        if self.block_of_test is not None:  # a block counts once in each set that touches it
            labels, width = sets.block_of_each(), max(values.size, 1)
            pairs = (labels * width + self.block_of_test)[(labels >= 0) & (self.block_of_test >= 0)]
            labels, blocks = np.divmod(distinct(pairs), width)
            sets, values = Codes(sets.length, labels), values[blocks]
        sizes = summarize(values, sets, counted=True, threads=threads).size
        places = np.flatnonzero(self.closure.can_count(values))
        owners = sets.block_at(places, threads)
        labelled = (owners >= 0) & (owners < sets.length)
        return sizes, self.closure.bounds(values[places[labelled]], owners[labelled], sets.length)


def _labelled(family: _Family, sets: LabelledIndex) -> tuple["pd.Index", Ints, Ints]:
    index = sets.block_index
    if sets.dropped is not None:
        index = Codes(index.length, np.where(sets.dropped, -1, index.block_of_each()))
    sizes, bounds = family.of_labelled(index)
    # An index may have room for labels that no test has.
    used = np.flatnonzero(sizes if sizes.all() else sets._replace(block_index=index).sizes())
    return sets.labels(used), sizes[used], bounds[used]


def _guarantee(alpha: float, blocked: bool, by_row: bool) -> str:
    start = (
        f"With probability at least {1 - alpha:.15g}, these bounds hold for all sets at once, "
        "however the sets were picked, if p holds every test that was made.\n"
    )
    if not blocked:
        return start + (
            "They count tests, and assume independence or positive dependence (Simes' inequality)."
        )
    return start + (
        f"They count blocks{' (the rows of p)' * by_row} with an effect in any test, chosen or "
        "not, and assume independent blocks with any dependence inside each."
    )


def _with_columns(data: object, p: object, chosen: object, blocks: object) -> list[object]:
    """The three arguments, with names replaced by what they name."""
    if isinstance(chosen, Mapping):
        if data is not None:
            chosen = {
                name: named_columns(data, chosen=given)["chosen"]
                if isinstance(given, str)
                else given
                for name, given in chosen.items()
            }
        return [*named_columns(data, p=p, blocks=blocks).values(), chosen]
    p, blocks, chosen = named_columns(data, p=p, blocks=blocks, chosen=chosen).values()
    if isinstance(chosen, Mapping) and not are_masks(chosen.values()):
        chosen = list(chosen.values())  # key columns, whose combinations are the sets
    return [p, blocks, chosen]


def true_discoveries(
    p: object,
    chosen: object,
    blocks: object = None,
    *,
    alpha: float = 0.05,
    scale: ScaleName = "p",
    data: object = None,
    nan_policy: NanPolicy = "omit",
    threads: int | None = None,
) -> pd.DataFrame:
    """For sets picked after looking at the data, how many of their members are at least real.

    With probability 1 - alpha the bounds hold for all sets at once, so you may try as many as
    you like, in any number of calls with the same ``p``, ``blocks`` and ``alpha``.

    Parameters
    ----------
    p
        Every test that was made, and not only the chosen ones. The containers, and ``scale``,
        ``data``, ``nan_policy`` and ``threads``, are those of `correct`.
    chosen
        One boolean mask; a label for each test, which gives a set for each label; a table with a
        mask in each column; or a dict of sets, which may overlap. Masks and labels are matched
        to ``p`` as ``blocks`` is, and a test where they are missing is not chosen. In a dict,
        a set is a mask or a list of members: labels of blocks if there are blocks, else labels
        in the index of ``p``, or positions if it has none. Unknown labels are left out, with a
        warning.
    blocks
        As in `correct`, so the rows of a 2-D ``p`` are blocks; flatten it to count its tests.
        With blocks, a set stands for the blocks that it touches, and a block is real if any of
        its tests has an effect. Blocks must be independent, and nothing is assumed inside them.
        Without blocks, the tests must be independent or positively dependent.
    alpha
        The chance that any bound is wrong.

    Returns
    -------
    pandas.DataFrame
        A row for each set: ``set``, ``n_chosen`` (its tests or blocks that have a p-value),
        ``true_at_least``, and ``fdp_at_most`` (the share that may be false; NaN for an empty
        set). ``attrs`` holds the guarantee as ``note``, and the ``warnings``.

    References
    ----------
    Goeman, Meijer, Krebs and Solari (2019). Simultaneous control of all false discovery
    proportions in large-scale multiple hypothesis testing. Biometrika 106(4), 841-856.

    Examples
    --------
    >>> p = pd.Series([0.001, 0.015, 0.018, 0.3, 0.6, 0.9], index=list("abcdef"))
    >>> table = true_discoveries(p, {"small": p < 0.05, "pathway": ["b", "c", "f"]})
    >>> table[["set", "n_chosen", "true_at_least"]]
           set  n_chosen  true_at_least
    0    small         3              2
    1  pathway         3              1
    """
    given = {"alpha": alpha, "scale": scale, "nan_policy": nan_policy, "threads": threads}
    options = check_options(method="hommel", **given)
    with recorded() as warnings:
        p, blocks, chosen = _with_columns(data, p, unwrapped(chosen), unwrapped(blocks))
        tests = read_values(p, options, blocks=blocks)
        reader = SetReader(tests)
        sets, family = reader.read(chosen, options.threads), _Family.of(tests, options)
        names: pd.Index | list[Hashable]
        if isinstance(sets, LabelledIndex):
            names, sizes, bounds = _labelled(family, sets)
        else:
            names, (sizes, bounds) = list(sets), family.of_listed(reader.each(sets.items()))
    shares = np.divide(sizes - bounds, sizes, out=np.full(sizes.size, np.nan), where=sizes > 0)
    columns = {"set": names, "n_chosen": sizes, "true_at_least": bounds, "fdp_at_most": shares}
    note = _guarantee(options.alpha, tests.blocks is not None, by_row=blocks is None)
    table = with_note(pd.DataFrame(columns), note)
    table.attrs["warnings"] = tuple(warnings)
    return table
