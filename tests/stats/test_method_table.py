"""A method is one rule and one row."""

import pytest
from cases import assert_same_bits, mixed_study

import blockmt
from blockmt._stats import methods
from blockmt._stats.answer import Answer, Minima
from blockmt._stats.settings import Settings
from blockmt._stats.steps.block_step_up import BlockStepUp


def cautious(summary: Minima, settings: Settings) -> Answer[BlockStepUp]:
    return Answer(BlockStepUp(2 * summary.n, summary.minimum, summary.n_blocks))


def test_a_new_row_runs_as_its_step_does(monkeypatch):
    row = methods.Method(cautious, methods.FDR, "independent blocks", "this test", "n")
    monkeypatch.setitem(methods._BY_NAME, "cautious", row)
    assert (row.needs_blocks, row.streams, row.batches, row.covers_blocks) == (True,) * 4
    assert (row.adaptive, row.reads_counts, row.streams_hits) == (False,) * 3
    p, labels = mixed_study(300, 30)
    result = blockmt.correct(p, labels, method="cautious")
    assert_same_bits(result.adjusted, blockmt.block_bh(p, labels, n=600).adjusted)
    with pytest.raises(ValueError, match="cautious does not take weights"):
        blockmt.correct(p, labels, method="cautious", weights=p)
