"""check_blocks: error rates under the dependence in the user's own data."""

import math
from collections.abc import Sequence, Sized
from itertools import product

import numpy as np
import pandas as pd

from .._blocks.design import design_basis
from .._blocks.images import is_stack, unstacked
from .._blocks.labels import LabelledIndex, group_by_labels
from .._blocks.samples import Samples
from .._common.checks import check_count, check_flag, check_number
from .._common.messages import option, position, warn
from .._common.progress import Voice
from .._common.types import Floats, Ints, Lam
from .._containers.template import Template
from .._inputs.arguments import read_blocks
from .._simulation.contrasts import contrast_mixing
from .._simulation.rotation import Rotation
from .._simulation.study import VALUES_AT_A_TIME, check_seed, each, variants
from .._simulation.tally import Tally
from .._stats.block_index import Runs, runs_of_sizes
from .._stats.geometry import of_blocks
from .._stats.methods import ErrorRate, Method
from .blocks import unwrapped

DEFAULT_METHODS = (
    *("bh", "block_bh", "adaptive_block_bh"),
    *("trimmed_bh", "adaptive_trimmed_bh", "block_by"),
)
# Samples simulated from the same seed would otherwise be the very directions that are drawn.
_OWN_STREAM = (2**31,)
_PRODUCTS_AT_A_TIME = 8  # at least, so that a large matrix is not read for each repetition


def _promised(method: Method) -> list[str]:
    """The columns of the error rates that the method promises to control.

    With effects in whole blocks, all the rates over blocks are the overall FDR.
    """
    if method.error_rate is ErrorRate.FWER:
        return ["fwer"]
    over_tests = method.error_rate in (ErrorRate.FDR, ErrorRate.ASYMPTOTIC_FDR)
    rates = ["fdr"] if over_tests else []
    return [*rates, "overall_fdr"] if method.step.ranks_blocks else rates


def _share(value: object) -> float:
    if not 0 <= (share := check_number("nulls", value)) <= 1:
        raise ValueError(f"{option('nulls')} must be shares from 0 to 1, not {value}")
    return share


def _residuals(samples: Samples, blocks: LabelledIndex, basis: Floats) -> tuple[Floats, Ints]:
    """The rows that can be tested, block after block, and the block of each."""
    which = blocks.block_index.block_of_each()
    if (lost := which < 0 if blocks.dropped is None else (which < 0) & ~blocks.dropped).any():
        place = position(int(np.argmax(lost)))
        raise ValueError(f"{option('blocks')} is missing at {place}; give that row a label")
    wanted = which >= 0 if blocks.dropped is None else ~blocks.dropped
    varies = np.empty(samples.height, np.bool_)
    for start, stop in samples.spans():
        varies[start:stop] = samples.standardized(start, stop, basis).any(axis=1)
    samples.note_missing()
    if samples.are_counts():
        warn(
            f"{option('samples')} looks like raw counts, whose library sizes act as a batch effect "
            "and give false alarms; give normalised values on a log scale, such as log-CPM or "
            "DESeq2's vst"
        )
    if not (used := wanted & varies).any():
        raise ValueError(f"no row of {option('samples')} varies once the design is taken out")
    if constant := np.count_nonzero(wanted & ~varies):
        warn(
            f"{option('samples')} has rows that are constant, at least within the design's groups, "
            f"and are left out: {constant:,} of {np.count_nonzero(wanted):,}"
        )
    by_appearance = pd.factorize(which[used])[0]  # so that the type of the labels does not matter
    order = np.flatnonzero(used)[np.argsort(by_appearance, kind="stable")]
    rows, places = np.empty((order.size, samples.width)), np.empty(samples.height, np.int64)
    places[order] = np.arange(order.size)
    for start, stop in samples.spans():  # again, which spares a second copy of the whole
        kept = used[start:stop]
        rows[places[start:stop][kept]] = samples.standardized(start, stop, basis)[kept]
    return rows, which[order]


def check_blocks(
    samples: object,
    blocks: object = None,
    *,
    design: object = None,
    mask: object = None,
    contrasts: object = None,
    methods: str | Sequence[str] = DEFAULT_METHODS,
    nulls: float | Sequence[float] = (1, 0.9, 0.5),
    effect: float = 3,
    alpha: float = 0.05,
    sides: int = 2,
    lam: Lam | Sequence[Lam] = 0.5,
    neighbors: bool = False,
    repetitions: int = 1000,
    seed: int | None = 0,
    verbose: bool = True,
) -> pd.DataFrame:
    """Estimate each method's error rates and power under the dependence in your own data.

    It simulates tests that are correlated as the rows of ``samples`` are. They never see the
    real effects, so you may choose a method by them. They are evidence and not proof; see
    :doc:`dependence`.

    Parameters
    ----------
    samples
        Measurements or genotypes, with a row for each test and a column for each sample. Missing
        values take their row's mean, and constant rows are left out, each with a warning. Give
        counts as normalised logarithms, since library sizes look like a batch effect. Or a stack
        of images, with the samples along its first or its last axis.
    blocks
        A label for each row or pixel, or `Blocks`. Without it, each is a block.
    mask
        True for the pixels that are tested, in the shape of one image.
    design
        Your whole model: a label for each sample, a model matrix, or a table of labels and
        numbers. It is regressed out first, together with each row's mean. It must include the
        tested variable, or real effects pass for dependence.
    contrasts
        If each row has several tests, their correlation matrix.
    nulls
        Shares of the blocks that have no effect. The others, drawn anew for each repetition, have
        ``effect`` added to the z-statistic of all their tests.
    sides
        1 for one-sided tests, which suffer more from a batch effect, or 2.
    lam
        One value or several, each of which the adaptive methods are tried with. A ``lam`` as low
        as ``alpha`` often withstands a batch effect.
    methods, alpha, neighbors, repetitions, seed, verbose
        As in `simulate`.

    Returns
    -------
    pandas.DataFrame
        ``method``, ``nulls``, the measures of `simulate`, and three more. ``fdp_95`` is the 95th
        percentile of the share of false rejections in one study. ``exceeds`` is true where an
        error rate that the method promises lies more than three standard errors above ``alpha``.
        ``lam`` is NaN for the methods that use none.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> batch = rng.normal(size=(600, 30)) + 1.5 * rng.normal(size=30)
    >>> table = check_blocks(batch, np.arange(600) // 3, nulls=0.9)
    >>> table.loc[table["exceeds"], "method"].tolist()
    ['adaptive_block_bh', 'adaptive_trimmed_bh']
    """
    shares = [_share(value) for value in each(nulls, "nulls")]
    if not math.isfinite(shift := check_number("effect", effect)):
        raise ValueError(f"{option('effect')} must be finite, not {effect}")
    if check_number("sides", sides) not in (1, 2):
        raise ValueError(f"{option('sides')} must be 1 or 2, not {sides}")
    count = check_count("repetitions", repetitions, 2)
    rng = np.random.default_rng(np.random.SeedSequence(check_seed(seed), spawn_key=_OWN_STREAM))
    mixing, labelled = contrast_mixing(contrasts), unwrapped(blocks)
    if labelled is not None and not isinstance(labelled, LabelledIndex):
        labelled = group_by_labels(labelled, None, cells=is_stack(samples))
    samples, labelled = unstacked(samples, labelled, mask)
    matrix = Samples(
        samples,
        {"blocks": 0 if labelled is None else math.prod(labelled.template.shape)},
        {"design": len(design) if isinstance(design, Sized) else 0},
    )
    tests, basis = matrix.template.along([0]), design_basis(design, matrix.template.along([1]))
    labelled = labelled or LabelledIndex(Runs(matrix.height, 1), None, tests)
    labelled = read_blocks(labelled, tests, None, partner="a column of samples")
    rows, which = _residuals(matrix, labelled, basis)

    starts = np.flatnonzero(np.diff(which, prepend=-1))
    sizes = np.diff(starts, append=which.size) * len(mixing)
    geometry = of_blocks(labelled.geometry, which[starts])
    runs = LabelledIndex(runs_of_sizes(sizes), None, Template((int(sizes.sum()),)), None, geometry)
    procedures = variants(sizes, methods, alpha, lam, check_flag("neighbors", neighbors))
    rotation, tally = Rotation(rows, basis, mixing), Tally(runs, procedures, len(shares))
    together = max(_PRODUCTS_AT_A_TIME, VALUES_AT_A_TIME // int(sizes.sum()))
    with Voice(verbose).progress("Checking") as show:
        for done in range(0, count, together):
            z = rotation.draw(rng, min(together, count - done))
            ranks = rng.permuted(np.tile(np.arange(sizes.size), (len(z), 1)), axis=1)
            unshifted = rotation.p_values(z, sides)
            for scenario, share in enumerate(shares):
                n_signals = max(round((1 - share) * sizes.size), share < 1)
                signal, p = np.repeat(ranks < n_signals, sizes, axis=1), unshifted.copy()
                at = np.flatnonzero(signal)
                p.put(at, rotation.p_values(z.take(at) + shift, sides))
                tally.add(scenario, p, ~signal)
            show((done + len(z)) / count)

    cases = [(options.method, share) for share, options in product(shares, procedures)]
    table = pd.DataFrame([(m.name, share) for m, share in cases], columns=["method", "nulls"])
    table = table.assign(**tally.columns(), fdp_95=tally.share_of_errors(95))
    table["exceeds"] = [
        any(row[rate] > alpha + 3 * row[f"{rate}_se"] for rate in _promised(method))
        for (method, _), row in zip(cases, table.to_dict("records"), strict=True)
    ]
    lams = [options.lam if options.uses_lam else math.nan for options in procedures]
    table["lam"] = np.tile(lams, len(shares))
    return table
