"""Runs procedures on simulated p-values, and adds up their errors and their power."""

import math
from dataclasses import replace

import numpy as np

from .._blocks.labels import LabelledIndex
from .._common.messages import collected
from .._common.types import Bools, Floats, Ints
from .._drivers.memory.families import adjust_rows
from .._drivers.memory.single import correct_in_memory
from .._inputs.p_values import PValues
from .._stats.options import Options

_WIDE = 1 << 12  # from here on, deciding for each study alone beats adjusting a batch
_SHARES = 10_000  # the share of errors is counted in steps of one over this


def _rejections(p: Floats, blocks: LabelledIndex, options: Options) -> Bools:
    with collected():  # simulated input is never filtered, whatever it looks like
        if p.shape[1] < _WIDE:
            return adjust_rows(p, blocks, options) <= options.alpha
        deciding = replace(options, adjust=False)
        studies = (PValues(row, blocks.template, blocks) for row in p)
        return np.array([correct_in_memory(study, deciding)[1].reject for study in studies])


def _blocks_with_any(studies: Ints, blocks: Ints, n_studies: int) -> Ints:
    """For each study, the number of blocks that hold any of these tests.

    The tests must be in order, by study and then by block.
    """
    first = (np.diff(studies, prepend=-1) != 0) | (np.diff(blocks, prepend=-1) != 0)
    return np.bincount(studies[first], minlength=n_studies)


class Tally:
    """Running totals of errors and power, for each scenario and procedure.

    Its memory does not grow with the repetitions. The blocks must be runs.
    """

    def __init__(self, blocks: LabelledIndex, procedures: list[Options], n_scenarios: int) -> None:
        self._blocks, self._procedures = blocks, procedures
        self._block_of = blocks.block_index.block_of_each()
        self._sums = np.zeros((n_scenarios, len(procedures), 2, 4))
        self._shares = np.zeros((n_scenarios, len(procedures), _SHARES + 1), np.int64)

    def _outcomes(self, reject: Bools, null: Bools, n_signals: Floats) -> Floats:
        """For each repetition, the quantities whose means are the measures."""
        count = len(reject)
        studies, tests = np.divmod(np.flatnonzero(reject), reject.shape[1])
        wrong, blocks = null[studies, tests], self._block_of[tests]
        total, false = (np.bincount(of, minlength=count) for of in (studies, studies[wrong]))
        listed = _blocks_with_any(studies, blocks, count)
        spoilt = _blocks_with_any(studies[wrong], blocks[wrong], count)
        power = (total - false) / n_signals
        return np.array(
            [false / np.maximum(total, 1), false > 0, power, spoilt / np.maximum(listed, 1)]
        )

    def add(self, scenario: int, p: Floats, null: Bools) -> None:
        """Run every procedure on these p-values, and add the outcomes to the scenario's.

        `p` has one repetition to a row. `null` has such rows too, or is one row for all.
        """
        n_signals = p.shape[1] - np.count_nonzero(null, axis=-1)
        n_signals, null = np.where(n_signals, n_signals, math.nan), np.broadcast_to(null, p.shape)
        for place, options in enumerate(self._procedures):
            outcomes = self._outcomes(_rejections(p, self._blocks, options), null, n_signals)
            self._sums[scenario, place] += outcomes.sum(axis=1), (outcomes**2).sum(axis=1)
            np.add.at(self._shares[scenario, place], np.rint(outcomes[0] * _SHARES).astype(int), 1)

    def columns(self) -> dict[str, Floats | int]:
        """Each measure and its standard error, with the procedures varying fastest."""
        count = int(self._shares[0, 0].sum())
        means, squares = np.moveaxis(self._sums.reshape(-1, 2, 4) / count, 0, -1)
        errors = np.sqrt(np.maximum(squares - means**2, 0) / (count - 1))
        found: dict[str, Floats | int] = {}
        for place, measure in enumerate(("fdr", "fwer", "power", "overall_fdr")):
            found |= {"repetitions": count} if measure == "overall_fdr" else {}
            found |= {measure: means[place], f"{measure}_se": errors[place]}
        return found

    def share_of_errors(self, percentile: int) -> Floats:
        so_far = self._shares.reshape(-1, _SHARES + 1).cumsum(axis=1)
        return np.asarray(np.argmax(100 * so_far >= percentile * so_far[:, -1:], axis=1) / _SHARES)
