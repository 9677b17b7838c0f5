"""Result: a Report with the decisions and adjusted values."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numpy as np

from .._common.messages import collected, option
from .._common.types import PlotKind
from .._drivers.block_figures import figures_in_memory
from .._drivers.memory.dispatch import run
from .._inputs.columns import NO_COLUMNS
from .._inputs.p_values import PValues
from .._stats.effect_sentences import with_effects
from .._stats.methods import find_method
from .._stats.options import Options
from .._stats.plan import Plan
from .._stats.scale import SCALES
from .._stats.steps.stepping import Decisions
from .._stats.summary import summarize
from . import pickling, tables
from .report import Report, with_warnings
from .tables import Fingerprint
from .typed import FromInput

if TYPE_CHECKING:
    import pandas as pd
    import typing_extensions
    from matplotlib.figure import Figure

    from .typed import PerTest

    _Input = typing_extensions.TypeVar("_Input", covariant=True, default=Any)
else:
    _Input = TypeVar("_Input", covariant=True)

_DRAWN = ("covariate", "effect")  # the inputs that plots need
_SUMMARY_LEVELS = (0.001, 0.01, 0.05, 0.1)


@dataclass(frozen=True, repr=False, eq=False)
class Result(Report, FromInput[_Input]):
    """What a correction found: every field of `Report`, and two with a value for each test.

    Attributes
    ----------
    reject
        True where the adjusted p-value is at most alpha; False where p is missing. It has the
        input's shape, order and pandas labels.
    adjusted
        The smallest level at which each test is rejected, on the input's scale; NaN where p
        is missing. None after ``adjusted=False``. For sparse input an absent entry means 1,
        as in ``p``, although SciPy's own arithmetic reads it as 0: decide by ``reject``.
    """

    __module__ = "blockmt"
    __eq__, __hash__ = object.__eq__, object.__hash__  # equal scalars are not equal results

    if TYPE_CHECKING:
        reject = cast("PerTest[np.bool_, bool]", None)
        adjusted = cast("PerTest[np.float64, float]", None)
    else:
        reject: object
        adjusted: object
    _p: PValues
    _decisions: Decisions  # shares its arrays with the two fields above
    _fingerprint: Fingerprint | None
    _options: Options | None  # None if the arrays are shared with nobody
    _sample: bytes

    @property
    def weights(self) -> Any:  # noqa: ANN401
        """The weights learned from ``covariate``, in the form of ``p``.

        They have mean 1 in each family, and are NaN where p is missing. None without a covariate.
        """
        learned = self._decisions.outputs.get("weight") if "covariate" in self._p.columns else None
        return learned and self._p.template.restore(learned.values.copy(), "weight")

    def _checked(self) -> tuple[PValues, Decisions]:
        """The tests and decisions that tables need, after a check that p is unchanged.

        The correction is run again if details were left out at first, or its arrays have been
        changed since.
        """
        if self._fingerprint is not None:
            self._fingerprint.check(self._p)
        p, found = self._p, self._decisions
        left_out = p.families is not None and found.families is None
        if self._options is not None and (left_out or not self._intact()):
            values = p.values if found.weighted is None else found.weighted
            with collected():
                again = run(
                    p._replace(values=values, columns=NO_COLUMNS), self._options, detailed=True
                )[2]
            again = again._replace(
                weighted=found.weighted,
                families=found.families or again.families,
                outputs=found.outputs,
            )
            vars(self).update(_decisions=again, _options=None)
        return p, self._decisions

    def _intact(self) -> bool:
        adjusted, reject = self._decisions.adjusted, self._decisions.reject
        return (
            adjusted is not None
            and tables.sample_of(adjusted) == self._sample
            and np.count_nonzero(reject) == self.n_rejected
            and np.array_equal(reject, adjusted <= SCALES[self.scale].encode(self.alpha))
        )

    def _family_columns(self) -> dict[str, Sequence[object]] | None:
        if self.n_families is None:
            return None
        return self._families or self._decisions.families or self._checked()[1].families

    def _unchanged_decisions(self) -> Decisions:
        """The decisions, found again if the caller has edited them and that is possible.

        It is for what must work even after p has changed.
        """
        if self._options is not None and not self._intact():
            with suppress(ValueError):
                self._checked()
        return self._decisions

    def to_frame(self) -> "pd.DataFrame":
        """One row for each test: ``block``, ``p``, ``p_adjusted`` and ``reject``.

        The first and third are left out where there are no blocks or no adjusted values. With
        ``by``, ``family`` comes first. ``covariate`` adds ``weight``, and ``effect`` adds the hits'
        ``direction``, ``lower`` and ``upper``.
        """
        return tables.test_table(*self._checked(), SCALES[self.scale])

    def effects(self) -> "pd.DataFrame":
        """One row for each rejected test, with its direction and interval. It needs ``effect``.

        The columns are ``block``, ``test``, ``effect``, ``direction`` (``"up"`` or ``"down"``),
        ``lower``, ``upper``, ``p`` and ``p_adjusted``, with the rows in the input's order. ``test``
        is the test's index, or its column if the rows are the blocks. With ``by``, ``family``
        comes first. The intervals allow for the selection, as ``interval_guarantee`` says.
        """
        from .table_notes import with_note

        if self.interval_guarantee is None:
            raise ValueError(f"this result has no effects; pass {option('effect')} to get them")
        return with_note(
            tables.hit_table(*self._checked(), SCALES[self.scale]), self.interval_guarantee
        )

    def block_table(self) -> "pd.DataFrame":
        """One row for each block.

        The columns are ``block`` (its label), ``size``, ``lead`` (the index of the test with
        the smallest p-value), ``p_min``, ``p_adjusted`` (the smallest in the block),
        ``threshold`` (NaN where it differs by test) and ``n_rejected``. The methods that
        select blocks first add ``simes`` (Simes' value), ``q_value``, ``selected`` and ``block_p``
        (the p-value that the block was selected by). With ``by``, ``family`` comes first.
        Blocks along a genome add ``first_position`` and ``last_position``, of their tests that have
        a p-value, and ``lead_position``.

        The blocks that hold a rejection have a guarantee only if the method's
        `Method.covers_blocks` is true. After ``bh``, the trimmed methods or ``leave_out_bh``, half
        of them can hold a false rejection while the FDR over tests is 5%; see :doc:`methods`.
        """
        if self._p.blocks is None:
            raise ValueError(f"this result has no blocks; pass {option('blocks')} to get them")
        return tables.block_table(*self._checked(), SCALES[self.scale], self.alpha)

    def plot(
        self, title: str | None = None, *, axes: object = None, kind: PlotKind = "overview"
    ) -> "Figure":
        """Draw the p-value histogram, the step-up crossing, and discoveries against alpha.

        Returns a matplotlib figure, which a notebook shows and ``savefig`` writes. ``axes``
        are three of matplotlib's to draw on, with None for a panel to leave out; a single one
        gets the crossing. With a covariate, two more panels show its weights and the p-values by
        its quartiles or categories, and ``axes`` may be five.

        ``kind="volcano"`` draws the effects against the p-values instead, with a panel for each
        family, or for each column of ``p``. ``kind="manhattan"`` draws blocks along a genome, with
        the lead test of each listed one marked. The strongest are named by the index of ``p`` if
        that is text, and else by position.
        """
        from .._plots.result import Drawn, draw_result
        from .._plots.style import check_plot_kind
        from .._plots.volcano import draw_volcano

        check_plot_kind(kind, "kind", has_effects=self.interval_guarantee is not None)
        drawn = Drawn.of(vars(self), *self._checked())
        if kind == "manhattan":
            return _manhattan(drawn.p, drawn.decisions, vars(self), title, axes)
        if kind == "volcano":
            tables.check_effects(drawn.p, drawn.decisions)
            return draw_volcano(drawn, title, axes=axes)
        return draw_result(drawn, title, axes=axes)

    def summary(self) -> str:
        """A few lines to print, with the discoveries at several levels."""
        lines, scale = self._summary_lines(), SCALES[self.scale]
        if self._decisions.adjusted is None or not find_method(self.method).step.any_level:
            return "\n".join(lines)
        levels = sorted({*_SUMMARY_LEVELS, self.alpha})
        found = self._unchanged_decisions()
        assert found.adjusted is not None
        rows = {"tests": found.adjusted}
        if found.q_values is not None:
            rows["blocks"] = found.q_values
        elif self._p.blocks is not None:
            rows["blocks"] = summarize(rows["tests"], self._p.block_index).minimum
        lines += ["", "alpha " + "".join(f"{level:>12g}" for level in levels)]
        for name, adjusted in rows.items():
            counts = (np.count_nonzero(adjusted <= scale.encode(level)) for level in levels)
            lines.append(f"{name:6}" + "".join(f"{count:>12,}" for count in counts))
        return "\n".join(lines)

    def __getstate__(self) -> pickling.State:
        state, scale = super().__getstate__(), SCALES[self.scale]
        tests = pickling.pack_tests(self._p, self._unchanged_decisions(), self._fingerprint, scale)
        return {**state, "evidence": tests}

    def __setstate__(self, state: pickling.State) -> None:
        super().__setstate__(state)
        p, decisions, seen = pickling.unpack_tests(state["evidence"], SCALES[self.scale])
        adjusted = None if decisions.adjusted is None else decisions.adjusted.copy()
        copies = decisions._replace(adjusted=adjusted, reject=decisions.reject.copy())
        _hand_out(vars(self), p, copies)
        decisions = decisions._replace(families=self._families)
        vars(self).update(_p=p, _decisions=decisions, _fingerprint=seen, _options=None, _sample=b"")


def _manhattan(
    p: PValues, decisions: Decisions, report: Mapping[str, Any], title: str | None, axes: object
) -> "Figure":
    from .._plots.manhattan import Loci, draw_manhattan
    from .._plots.skyline import Skyline

    if p.blocks is None or (sites := p.blocks.sites) is None:
        raise ValueError(
            "a Manhattan plot needs blocks along a genome: make them with Blocks.from_windows, "
            "from_gaps or from_intervals, or give position to from_samples or from_correlation"
        )
    scale, skyline = SCALES[report["scale"]], Skyline()
    skyline.add(sites.coordinates, -scale.log10(p.values))
    loci = Loci.of(figures_in_memory(p, decisions, scale, report["alpha"]))
    leads = p.template.pandas_index(loci.tests[loci.strongest()])
    names = [name if isinstance(name, str) else None for name in leads.get_level_values(0)]
    return draw_manhattan(skyline, sites.chromosomes, loci, names, report, title, axes=axes)


def _hand_out(fields: dict[str, Any], p: PValues, decisions: Decisions) -> None:
    template, adjusted = p.template, None
    if decisions.adjusted is not None:
        adjusted = template.restore(SCALES[fields["scale"]].shown(decisions.adjusted), "p_adjusted")
    fields["reject"], fields["adjusted"] = template.restore(decisions.reject, "reject"), adjusted


def make_result(p: PValues, plan: Plan, decisions: Decisions, warnings: list[str]) -> Result:
    found = with_effects(plan.report_fields(decisions), plan.options, decisions.effect_counts)
    fields = with_warnings(found, warnings)
    summary = plan.summary.unweighted or plan.summary
    if p.families is not None and decisions.families is None:
        p = p.copied()  # the families' figures are worked out on request, whatever is edited
    fields["_p"] = p._replace(columns=p.columns.only(_DRAWN)) if p.columns else p
    fields["_decisions"] = decisions
    # A sparse matrix's values are a private copy, so nothing can change them later.
    fields["_fingerprint"] = Fingerprint.of(p, summary) if p.absent is None else None
    fields["_options"] = plan.options
    fields["_sample"] = b"" if decisions.adjusted is None else tables.sample_of(decisions.adjusted)
    _hand_out(fields, p, decisions)
    # The frozen class's own __init__ would take a tenth of a small call.
    result = object.__new__(Result)
    object.__setattr__(result, "__dict__", fields)
    return result


def flat_parts(result: Result) -> tuple[PValues, Decisions]:
    return result._p, result._decisions  # noqa: SLF001
