"""The tables that a Result makes on request, and the check that its input is still the same."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._common.types import Array, Floats
from .._containers.labels import LabelledIndex
from .._containers.p_values import PValues
from .._stats.block_index import Codes
from .._stats.scale import Scale
from .._stats.steps.stepping import Decisions
from .._stats.summary import BlockSummary, summarize

if TYPE_CHECKING:
    import pandas as pd


def sample_of(values: Array) -> bytes:
    return (values if values.size < 2048 else values[:: values.size // 1024 | 1]).tobytes()


class Fingerprint(NamedTuple):
    """Stands in for a copy of the caller's arrays, which would double the cost of a call."""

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


def _label_of_each(groups: LabelledIndex) -> "pd.api.extensions.ExtensionArray":
    import pandas as pd

    labels, places = groups.labels().to_flat_index(), groups.block_index.block_of_each()
    named = pd.Series(labels.array)
    if (places < 0).any() and labels.dtype.kind in "iub":
        named = named.convert_dtypes()  # as floats, large integers would collide
    return named.array.take(places, allow_fill=True)


def test_table(p: PValues, decisions: Decisions, scale: Scale) -> "pd.DataFrame":
    import pandas as pd

    groups = {"family": p.families, "block": p.blocks}
    columns: dict[str, object] = {
        name: _label_of_each(found) for name, found in groups.items() if found is not None
    }
    columns["p"] = scale.flip(p.values)
    if decisions.adjusted is not None:
        columns["p_adjusted"] = scale.flip(decisions.adjusted)
    return pd.DataFrame({**columns, "reject": decisions.reject}, index=p.template.pandas_index())


def block_table(p: PValues, decisions: Decisions, scale: Scale, alpha: float) -> "pd.DataFrame":
    import pandas as pd

    assert p.blocks is not None
    index = p.blocks.block_index
    summary, blocks = summarize(p.values, index, counted=True), index.block_of_each()
    size = summary.size if p.absent is None else summary.size + p.absent
    used = np.flatnonzero(size)

    at_minimum = np.flatnonzero(p.values == np.append(summary.minimum, np.nan)[blocks])
    lead = np.full(index.length, p.values.size)
    np.minimum.at(lead, blocks[at_minimum], at_minimum)
    led = lead[used] < p.values.size  # false for a sparse row with nothing stored
    leads = pd.Series(p.template.pandas_index(lead[used][led]).to_flat_index(), np.flatnonzero(led))

    best = np.full(index.length, np.nan)
    if decisions.adjusted is not None:
        best = summarize(decisions.adjusted, index).minimum

    def shown(by_block: Floats) -> Floats:
        return scale.flip(np.minimum(by_block[used], scale.one))

    columns = {
        "block": p.blocks.labels(used),
        "size": size[used],
        "lead": leads.reindex(range(used.size)).array,
        "p_min": shown(summary.minimum),
        "p_adjusted": shown(best),
        "threshold": shown(decisions.block_cuts(index.length, scale)),
        "n_rejected": np.bincount(blocks[decisions.reject], minlength=index.length)[used],
    }
    if decisions.simes is not None and decisions.q_values is not None:
        columns |= {"simes": shown(decisions.simes), "q_value": shown(decisions.q_values)}
        columns["selected"] = decisions.q_values[used] <= scale.encode(alpha)
    if p.families is not None:
        family = p.families.block_index.block_at(lead[used], None)
        columns = {"family": p.families.labels(family), **columns}
    return pd.DataFrame(columns)
