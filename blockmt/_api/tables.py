"""The tables that a Result makes on request, and the check that its input is still the same."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._blocks.sites import NOWHERE, POSITION_COLUMNS, split_coordinates
from .._common.types import Array, Floats, Ints
from .._drivers.block_figures import NO_LEAD, family_of_blocks, figures_in_memory
from .._inputs.p_values import PValues
from .._stats.block_index import Codes
from .._stats.effects import WRITTEN
from .._stats.outputs import shown_output
from .._stats.scale import Scale
from .._stats.steps.stepping import Decisions
from .._stats.summary import BlockSummary, summarize

if TYPE_CHECKING:
    import pandas as pd


def sample_of(values: Array) -> bytes:
    return (values if values.size < 2048 else values[:: values.size // 1024 | 1]).tobytes()


class Fingerprint(NamedTuple):
    """A digest of the caller's arrays, which shows whether they were changed later.

    It stands in for a copy, which would double the cost of a call.
    """

    checksum: int
    minimum: Floats
    sample: bytes  # evenly spaced values and codes, for a reordering that leaves the rest alone

    @classmethod
    def of(cls, p: PValues, summary: BlockSummary) -> "Fingerprint":
        sample = sample_of(p.values)
        for groups in (p.blocks, p.families):
            if groups is not None and isinstance(groups.block_index, Codes):
                sample += sample_of(groups.block_index.codes)
        return cls(summary.scan.checksum, summary.minimum, sample)

    def check(self, p: PValues) -> None:
        now = Fingerprint.of(p, summarize(p.values, p.block_index))
        same = np.array_equal(now.minimum, self.minimum)
        if not same or (now.checksum, now.sample) != (self.checksum, self.sample):
            raise ValueError(
                "p, blocks or by was changed in place after this result was computed, so its "
                "tables and plots would be wrong; run the correction again, or on a copy"
            )


def test_table(p: PValues, decisions: Decisions, scale: Scale) -> "pd.DataFrame":
    import pandas as pd

    groups = {"family": p.families, "block": p.blocks}
    columns: dict[str, object] = {
        name: found.label_of_each() for name, found in groups.items() if found is not None
    }
    columns["p"] = scale.shown(p.values)
    if decisions.adjusted is not None:
        columns["p_adjusted"] = scale.shown(decisions.adjusted)
    columns["reject"] = decisions.reject
    for name, output in decisions.outputs.items():
        if name != "effect":  # an input, which is kept for the hits alone
            columns[name] = shown_output(name, output.for_each(p.values.size))
    return pd.DataFrame(columns, index=p.template.pandas_index())


def _test_names(p: PValues, hits: Ints) -> "pd.Index":
    """Each hit's index, or its column where its row is named as its block."""
    index = p.template.pandas_index(hits)
    if index.nlevels == 2 == len(p.template.shape) and p.blocks is not None:
        rows = index.get_level_values(0)
        if p.blocks.labels(p.blocks.block_index.block_at(hits, None)).equals(rows):
            return index.get_level_values(1)
    return index.to_flat_index()


def hit_table(p: PValues, decisions: Decisions, scale: Scale) -> "pd.DataFrame":
    """The table of `Result.effects`."""
    import pandas as pd

    hits = decisions.outputs["effect"].places
    assert hits is not None
    columns: dict[str, object] = {
        name: groups.labels(groups.block_index.block_at(hits, None))
        for name, groups in {"family": p.families, "block": p.blocks}.items()
        if groups is not None
    }
    columns["test"] = _test_names(p, hits)
    for name in ("effect", *WRITTEN):
        columns[name] = shown_output(name, decisions.outputs[name].values)
    columns["p"] = scale.shown(p.values[hits])
    if decisions.adjusted is not None:
        columns["p_adjusted"] = scale.shown(decisions.adjusted[hits])
    return pd.DataFrame(columns)


def check_effects(p: PValues, decisions: Decisions) -> None:
    """Raise if the caller's array of effects is no longer the one that the hits were given."""
    then, hits = decisions.outputs["effect"]
    if not np.array_equal(p.columns["effect"].values[hits], then, equal_nan=True):
        raise ValueError(
            "effect was changed in place after this result was computed, so its plot would be "
            "wrong; run the correction again, or on a copy"
        )


def block_table(p: PValues, decisions: Decisions, scale: Scale, alpha: float) -> "pd.DataFrame":
    import pandas as pd

    assert p.blocks is not None
    used, figures, *_ = figures_in_memory(p, decisions, scale, alpha)
    lead = np.asarray(figures["lead"], np.int64)
    led = np.flatnonzero(lead != NO_LEAD)  # not a sparse row with nothing stored
    leads = pd.Series(p.template.pandas_index(lead[led]).to_flat_index(), led)
    columns: dict[str, object] = {"block": p.blocks.labels(used), **figures}
    columns["lead"] = leads.reindex(range(used.size)).array
    for name in filter(figures.__contains__, POSITION_COLUMNS):
        coordinates = np.asarray(figures[name], np.int64)
        positions, nowhere = split_coordinates(coordinates)[1], coordinates == NOWHERE
        columns[name] = pd.arrays.IntegerArray(positions, nowhere) if nowhere.any() else positions
    if p.families is not None:
        family = family_of_blocks(p.blocks.block_index, p.families.block_index.block_of_each())
        columns = {"family": p.families.labels(family[used]), **columns}
    return pd.DataFrame(columns)
