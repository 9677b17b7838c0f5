"""true_discoveries: how many real effects lie in sets that were picked after looking."""

from collections.abc import Hashable, Mapping

import numpy as np
import pandas as pd

from .._blocks.labels import LabelledIndex
from .._common.messages import counted, recorded, warn, with_any_doubt
from .._common.types import NanPolicy, ScaleName
from .._drivers.memory.set_bounds import Bounds, SetCounter
from .._inputs.arguments import read_values
from .._inputs.named_columns import named_columns
from .._inputs.sets import SetReader, are_masks
from .._stats.options import check_options
from .blocks import unwrapped
from .table_notes import with_note

_FAR_BELOW = 5  # blocks, and half of them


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
        f"They count blocks{' (the rows of p)' if by_row else ''} with an effect in any test, "
        "chosen or not, and assume independent blocks with any dependence inside each.\n"
        "That is true_at_least. For a claim about the chosen tests, such as one contrast, read "
        "chosen_true_at_least: the blocks in which a chosen test has an effect (its proof is not "
        "peer reviewed). The probability holds for each of the two columns by itself."
    )


def _warn_if_far_apart(names: "pd.Index | list[Hashable]", found: Bounds) -> None:
    gaps = np.where(found.partial, found.any_test - found.chosen, 0)
    far = np.flatnonzero((gaps >= _FAR_BELOW) & (gaps >= found.chosen))
    if far.size:
        first = int(far[0])
        others = f", and so for {counted(far.size - 1, 'more set')}" if far.size > 1 else ""
        warn(
            f"in the set {list(names)[first]!r}, at least {found.any_test[first]:,} blocks have "
            f"an effect in some test, but only {found.chosen[first]:,} are shown to have one in a "
            f"chosen test{others}. The rest may lie in tests that were not chosen; for a claim "
            "about the chosen ones, read chosen_true_at_least"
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
        set). With blocks, those count an effect in any test, chosen or not; so there is also
        ``chosen_true_at_least``, the blocks in which a chosen test has one. It is the column for
        a claim about one contrast. ``attrs`` holds the guarantee as ``note``, and the ``warnings``.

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
        sets, counter = reader.read(chosen, options.threads), SetCounter(tests, options)
        names: pd.Index | list[Hashable]
        if isinstance(sets, LabelledIndex):
            names, found = counter.of_labelled(sets)
        else:
            names, found = list(sets), counter.of_listed(reader.each(sets.items()))
        if tests.blocks is not None:
            _warn_if_far_apart(names, found)
    sizes, bounds = found.sizes, found.any_test
    shares = np.divide(sizes - bounds, sizes, out=np.full(sizes.size, np.nan), where=sizes > 0)
    columns = {"set": names, "n_chosen": sizes, "true_at_least": bounds, "fdp_at_most": shares}
    if tests.blocks is not None:
        columns["chosen_true_at_least"] = found.chosen
    note = _guarantee(options.alpha, tests.blocks is not None, by_row=blocks is None)
    table = with_note(pd.DataFrame(columns), with_any_doubt(note, warnings))
    table.attrs["warnings"] = tuple(map(str, warnings))
    return table
