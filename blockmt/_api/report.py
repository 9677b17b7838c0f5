"""Report: what a correction found, without the per-test values."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field, fields
from typing import TYPE_CHECKING, Any

import numpy as np

from .._common.messages import counted, option, with_any_doubt
from .._common.version import __version__
from .._stats.methods import LEARNED, find_method
from .._stats.plan import ReportFields
from . import pickling

if TYPE_CHECKING:
    import pandas as pd

EFFECT_FIELDS = ("n_up", "n_down", "n_holding_zero", "interval_guarantee")


def _for_json(value: object) -> object:
    if isinstance(value, tuple):
        return list(map(_for_json, value))
    value = value.item() if isinstance(value, np.number | np.bool_) else value
    return value if value is None or isinstance(value, str | int | float) else str(value)


@dataclass(frozen=True, repr=False)
class Report:
    """The scalar results of a correction. A field is None where it has no single value.

    Attributes
    ----------
    method, alpha, scale
        As given, with the method under its name in ``METHODS``.
    lam : float or None
        The value used, also when ``"paper"`` was asked for.
    n_tests, n_blocks
        Counted without missing values; ``n_tests`` is ``n`` if that was given.
    n_rejected, n_rejected_blocks
        Rejected tests, and blocks that hold one.
    n0, pi0 : float or None
        The number and share of true nulls, estimated or given. They are not capped, so
        ``pi0`` can exceed 1. The leave-out methods have one estimate for each block.
    threshold : float or None
        The cut-off, on the input's scale: a test is rejected exactly if it is this extreme or more.
    guarantee : str
        The error rate that is controlled, what is assumed, and which lists it covers. It ends
        by saying so if a warning puts it in doubt.
    n_selected_blocks : int or None
        For the methods that select blocks first.
    n_families : int or None
        With ``by``. The counts are then totals, and `family_table` has the other figures.
    warnings : tuple of str
        Those that were given on the way.
    n_up, n_down, n_holding_zero : int or None
        With ``effect``: the hits in each direction, and those whose interval holds no effect.
    interval_guarantee : str or None
        With ``effect``: what holds for the intervals and the signs, and what that assumes.
    """

    __module__ = "blockmt"

    method: str
    alpha: float
    lam: float | None
    scale: str
    n_tests: int
    n_blocks: int | None
    n_rejected: int
    n_rejected_blocks: int | None
    n0: float | None
    pi0: float | None
    threshold: float | None
    guarantee: str
    _: KW_ONLY
    n_selected_blocks: int | None = None
    n_families: int | None = None
    warnings: tuple[str, ...] = ()
    n_up: int | None = None
    n_down: int | None = None
    n_holding_zero: int | None = None
    interval_guarantee: str | None = None
    _families: dict[str, Sequence[object]] | None = field(default=None, compare=False)
    _learned: bool | None = field(default=None, compare=False)  # None if a release stored it

    def to_dict(self) -> dict[str, Any]:
        """The fields above, each family's figures and blockmt's version, ready for JSON."""
        scalars, columns = self._scalars(), self._family_columns()
        families = columns and [
            dict(zip(columns, map(_for_json, row), strict=True))
            for row in zip(*columns.values(), strict=True)
        ]
        later = {name: scalars.pop(name) for name in ("n_selected_blocks", "n_families")}
        del scalars["warnings"]
        later |= {"warnings": list(self.warnings), "families": families}
        later |= {name: scalars.pop(name) for name in EFFECT_FIELDS}
        return {**scalars, "version": __version__, **later}

    def family_table(self) -> "pd.DataFrame":
        """One row for each family of ``by``.

        The columns are ``family`` (its label), ``n_tests``, ``n_blocks``, ``n_rejected``,
        ``n_rejected_blocks``, ``n_selected_blocks``, ``n0``, ``pi0``, ``threshold`` and ``lam``,
        as from a correction of that family alone, with NaN for None.
        """
        import pandas as pd

        columns = self._family_columns()
        if columns is None:
            raise ValueError(f"this result has one family; pass {option('by')} to get several")
        return pd.DataFrame(
            {k: v if k == "family" else pd.to_numeric(pd.Series([*v])) for k, v in columns.items()}
        )

    def _family_columns(self) -> dict[str, Sequence[object]] | None:
        return self._families

    def summary(self) -> str:
        """A few lines to print: the method, what it rejected, and its guarantee."""
        return "\n".join(self._summary_lines())

    def _scalars(self) -> dict[str, object]:
        return {own.name: getattr(self, own.name) for own in fields(Report) if own.name[0] != "_"}

    def _with_what_old_results_lack(self) -> tuple[bool, str]:
        """Whether weights were learned, and the whole guarantee. Old results have only its text."""
        if self._learned is not None:
            return self._learned, self.guarantee
        complete = self.n_blocks is None or "list of" in self.guarantee
        lists = "" if complete else find_method(self.method).lists
        return LEARNED in self.guarantee, self.guarantee + lists

    def _summary_lines(self) -> list[str]:
        learned, guarantee = self._with_what_old_results_lack()
        lam = "" if self.lam is None else f", lam = {self.lam:g}"
        found = f"{self.n_rejected:,} of {self.n_tests:,} tests rejected"
        if self.n_blocks is not None:
            found += f", in {self.n_rejected_blocks:,} of {self.n_blocks:,} blocks"
            if not (find_method(self.method).needs_blocks or learned):
                found += f" ({self.method} did not use the blocks)"
        if self.n_selected_blocks is not None:  # the guarantee is about these, so they come first
            found = f"{counted(self.n_selected_blocks, 'block')} selected; {found}"
        if self.n_families is not None:
            many = f", in each of {self.n_families:,} families"
            lam += ", in 1 family" if self.n_families == 1 else many
        lines = [f"{self.method} at alpha = {self.alpha:g}{lam}", found]
        if self.n_up is not None and self.n_down is not None:
            neither = self.n_rejected - self.n_up - self.n_down
            rest = f", {neither:,} without a direction" if neither else ""
            lines.append(f"{self.n_up:,} up, {self.n_down:,} down{rest}")
        if self.n0 is not None and self.pi0 is not None:
            lines.append(f"True nulls: n0 = {self.n0:,.1f}, pi0 = {self.pi0:.3f}")
        if self.threshold is not None:
            side = {"p": "p <=", "log": "log p <=", "neglog10": "-log10 p >=", "z": "|z| >="}[
                self.scale
            ]
            lines.append(f"Threshold: {side} {self.threshold:.4g}")
        return [*lines, guarantee, *filter(None, [self.interval_guarantee])]

    def _repr_html_(self) -> str:
        import html  # its table of entities would slow every start

        title, *lines = (html.escape(line) for line in self._summary_lines())
        lines += [f"<b>Warning:</b> {html.escape(message)}" for message in self.warnings]
        return f"<div><b>{title}</b><ul>{''.join(f'<li>{line}</li>' for line in lines)}</ul></div>"

    def __repr__(self) -> str:
        found = f"{self.n_rejected:,} of {self.n_tests:,} tests rejected"
        if self.n_selected_blocks is not None:
            found = f"{counted(self.n_selected_blocks, 'block')} selected; {found}"
        return f"{type(self).__name__}({self.method}, alpha={self.alpha:g}: {found})"

    def __getstate__(self) -> pickling.State:
        return {
            "format": pickling.FORMAT,
            "fields": self._scalars(),
            "families": self._family_columns(),
            "learned": self._learned,
        }

    def __setstate__(self, state: pickling.State) -> None:
        pickling.check_format(state)
        self.__dict__.update(
            state["fields"], _families=state.get("families"), _learned=state.get("learned")
        )


def with_warnings(found: ReportFields, warnings: Sequence[str]) -> dict[str, Any]:
    """The fields of a Report, from a plan's and the warnings that were given on the way."""
    if not warnings:
        return {**found, "warnings": ()}
    guarantee = with_any_doubt(found["guarantee"], warnings)
    fields = {**found, "guarantee": guarantee, "warnings": tuple(map(str, warnings))}
    if "interval_guarantee" in found:
        fields["interval_guarantee"] = with_any_doubt(found["interval_guarantee"], warnings)
    return fields
