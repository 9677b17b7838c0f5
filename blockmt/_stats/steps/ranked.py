"""Steps that rank all tests: Benjamini-Hochberg and its kin, Hochberg and Holm."""

import math

import numpy as np

from ... import _kernels
from ..._common.threads import balanced_spans, even_spans, run_spans, threads_for
from ..._common.types import Floats, PerFamily
from ..options import Options
from . import stepping
from .ranked_rows import adjust_ranked_rows
from .stepping import HOLM, RATIO, BatchStep, Decisions, decide, flag, per_row

CHUNK_LENGTH = 1 << 16  # no more: places inside a chunk are 16-bit
PIECE_LENGTH = 12_000  # with its scratch space, a piece stays in the L2 cache
_SPANS_PER_THREAD = 8
_MOST_PIECES = 1 << 12
_LARGEST_PIECE = 2**31 - 1  # ranks inside a piece are 32-bit


class Ranked(BatchStep):
    """Applies one of stepping's rules with the constant c to `present` of n tests."""

    def __init__(self, rule: int, c: PerFamily, present: PerFamily, n: PerFamily) -> None:
        self.rule, self.c, self.present, self.n = rule, c, present, n

    def apply(self, values: Floats, options: Options, overwrite: bool = False) -> Decisions:
        if not options.adjust:
            passed = stepping.count_passed(values, self.present, self.rule, self.c, options)
            return decide(values, options.cut(self.rule, self.c, passed), options)
        if values.size > stepping.CACHE_SIZED:
            # The values must survive if a piece might prove too large.
            decisions = self._by_pieces(
                values, options, overwrite and values.size <= _LARGEST_PIECE
            )
            if decisions:
                return decisions
        adjusted = self.adjust_rows(values[None], options)[0]
        reject, passed = flag(adjusted, options.bound, options.threads)
        return Decisions(adjusted, reject, passed, options.cut(self.rule, self.c, passed))

    def adjust_rows(self, values: Floats, options: Options) -> Floats:
        return adjust_ranked_rows(values, self.rule, per_row(self.c, len(values)), options.scale)

    def _by_pieces(self, values: Floats, options: Options, overwrite: bool) -> Decisions | None:
        """The three steps of csrc/partition.pxi; None if one piece is too large for them."""
        n, rule, scale = values.size, self.rule, options.scale.code
        # Pieces grow with n, so that a piece's run in each chunk stays a few cache lines long.
        length, growth = CHUNK_LENGTH, math.sqrt(max(1.0, n / 1e7))
        wanted = min(int(n / (PIECE_LENGTH * growth)) + 1, _MOST_PIECES)
        ruler = np.empty(_kernels.RULER_LENGTH, np.uint64)
        pieces = _kernels.draw_ruler(values, -1.0 if rule == HOLM else 1.0, wanted, ruler)

        workers, chunks = threads_for(n, options.threads), -(-n // length)
        parts = 1 if workers == 1 else workers * _SPANS_PER_THREAD
        buffer = values if overwrite else np.empty(n)
        starts, places = np.empty((chunks, pieces + 2), np.uint32), np.empty(n, np.uint16)

        def partition(first: int, last: int) -> None:
            _kernels.partition_chunks(
                values, rule, ruler, length, first, last,
                spare=np.empty(length), pieces=np.empty(length, np.uint16),
                starts=starts, places=places, out=buffer,
            )  # fmt: skip

        run_spans(partition, even_spans(chunks, parts), workers)
        before = starts.sum(axis=0, dtype=np.int64)[:-1]
        sizes = np.diff(before)
        if sizes.max() > _LARGEST_PIECE:
            return None
        best = np.full(pieces + 2, np.inf)

        def rank(first: int, last: int) -> None:
            shape = 3, int(sizes[first:last].max(initial=0)) + _kernels.BUCKET_MARGIN
            _kernels.level_pieces(
                buffer, length, starts, before, first, last, rule, self.c, scale,
                floats=np.empty(shape), integers=np.empty(shape, np.uint32), best=best,
            )  # fmt: skip

        run_spans(rank, balanced_spans(before, parts), workers)
        later = np.minimum.accumulate(best[:0:-1])[::-1].copy()
        reject = np.empty(n, np.bool_)

        def restore(first: int, last: int) -> int:
            return _kernels.restore_chunks(
                buffer, length, starts, places, first, last, later, rule, scale, options.bound,
                spare=np.empty(length), reject=reject,
            )  # fmt: skip

        passed = sum(run_spans(restore, even_spans(chunks, parts), workers))
        return Decisions(buffer, reject, passed, options.cut(rule, self.c, passed))

    def smallest_multiplier(self, decisions: Decisions, options: Options) -> float:
        if self.rule in (RATIO, stepping.QUOTIENT):
            return float(self.c / self.n)
        return 1.0

    def widest_rule(self) -> tuple[int, float]:
        return self.rule, self.c
