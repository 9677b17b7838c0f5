"""Steps that rank all tests: Benjamini-Hochberg and its kin, Hochberg and Holm."""

import math

import numpy as np

from ... import _kernels
from ..._common.threads import balanced_spans, even_spans, run_spans, threads_for
from ..._common.types import Count, Floats, PerFamily
from ..settings import Settings
from . import stepping
from .ranked_rows import adjust_ranked_rows
from .stepping import HOLM, BatchStep, Decisions, decide, flag, per_row

CHUNK_LENGTH = 1 << 16  # no more: places inside a chunk are 16-bit
PIECE_LENGTH = 12_000  # with its scratch space, a piece stays in the L2 cache
_SPANS_PER_THREAD = 8
_MOST_PIECES = 1 << 12
_LARGEST_PIECE = 2**31 - 1  # ranks inside a piece are 32-bit


class Ranked(BatchStep):
    """A step that ranks all tests, as BH, Hochberg and Holm do.

    It applies one of stepping's rules with the constant c to the tests that are present.
    """

    streams_hits = True

    def __init__(self, rule: int, c: PerFamily, present: Count) -> None:
        self.rule, self.c, self.present = rule, c, present

    def apply(self, values: Floats, settings: Settings, overwrite: bool = False) -> Decisions:
        c = float(self.c)
        if not settings.adjust:
            passed = stepping.count_passed(values, int(self.present), self.rule, c, settings)
            return decide(values, settings.cut(self.rule, c, passed), settings)
        if values.size > stepping.CACHE_SIZED:
            # The values must survive if a piece might prove too large.
            decisions = self._by_pieces(
                values, settings, overwrite and values.size <= _LARGEST_PIECE
            )
            if decisions:
                return decisions
        adjusted = self.adjust_rows(values[None], settings)[0]
        reject, passed = flag(adjusted, settings.bound, settings.threads)
        return Decisions(adjusted, reject, passed, settings.cut(self.rule, c, passed))

    def adjust_rows(self, values: Floats, settings: Settings) -> Floats:
        return adjust_ranked_rows(values, self.rule, per_row(self.c, len(values)), settings.scale)

    def _by_pieces(self, values: Floats, settings: Settings, overwrite: bool) -> Decisions | None:
        """Adjust a large family piece by piece, in the three steps of partition.pxi.

        Returns None if one piece is too large for them.
        """
        n, rule, c, scale = values.size, self.rule, float(self.c), settings.scale.code
        # Pieces grow with n, so that a piece's run in each chunk stays a few cache lines long.
        length, growth = CHUNK_LENGTH, math.sqrt(max(1.0, n / 1e7))
        wanted = min(int(n / (PIECE_LENGTH * growth)) + 1, _MOST_PIECES)
        ruler = np.empty(_kernels.RULER_LENGTH, np.uint64)
        pieces = _kernels.draw_ruler(values, -1.0 if rule == HOLM else 1.0, wanted, ruler)

        workers, chunks = threads_for(n, settings.threads), -(-n // length)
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
                buffer, length, starts, before, first, last, rule, c, scale,
                floats=np.empty(shape), integers=np.empty(shape, np.uint32), best=best,
            )  # fmt: skip

        run_spans(rank, balanced_spans(before, parts), workers)
        later = np.minimum.accumulate(best[:0:-1])[::-1].copy()
        reject = np.empty(n, np.bool_)

        def restore(first: int, last: int) -> int:
            return _kernels.restore_chunks(
                buffer, length, starts, places, first, last, later, rule, scale, settings.bound,
                spare=np.empty(length), reject=reject,
            )  # fmt: skip

        passed = sum(run_spans(restore, even_spans(chunks, parts), workers))
        return Decisions(buffer, reject, passed, settings.cut(rule, c, passed))

    def smallest_multiplier(self, decisions: Decisions, settings: Settings) -> float:
        return 1.0

    def widest_rule(self) -> tuple[int, float]:
        return self.rule, float(self.c)


class LinearStepUp(Ranked):
    """BH and its kin, for a family of n tests: the rule is RATIO or QUOTIENT."""

    linear = True

    def __init__(self, rule: int, c: PerFamily, present: Count, n: Count) -> None:
        self.rule, self.c, self.present, self.n = rule, c, present, n

    def smallest_multiplier(self, decisions: Decisions, settings: Settings) -> float:
        return float(self.c / self.n)
