"""The tasks that Dask's workers run. What grows with the blocks stays among them.

They are methods, since Dask leaves a plain object unopened where it would search a tuple.
"""

import copy
from collections import Counter
from typing import NamedTuple, cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._common.messages import collected
from .._common.types import Bools, Floats, Integers, Ints
from .._containers.block_p import check_labelled
from .._containers.labels import LabelledIndex, group_by_labels
from .._containers.numbers import quiet_nans, read_numbers
from .._containers.p_values import PValues
from .._containers.template import Template
from .._stats.block_index import Codes
from .._stats.cells import Cells
from .._stats.options import Options
from .census import Census, Tests
from .plans import Outcome, Plans, with_counts
from .stretches import Coded, Stretches, plain_labels
from .study import Layout, Stage, Study, first_request


class Columns(NamedTuple):
    p: str
    blocks: list[str]
    by: list[str]
    weights: str | None
    block_p: str | None

    @property
    def names(self) -> list[str]:
        optional = [name for name in (self.weights, self.block_p) if name is not None]
        return list(dict.fromkeys([self.p, *self.blocks, *self.by, *optional]))


def _united(labels: list[pd.Index]) -> tuple[pd.Index, list[Ints]]:
    """And where each one's labels are in it."""
    filled = [own for own in labels if len(own)] or labels[:1]
    codes, distinct = filled[0].append(filled[1:]).factorize()
    places = np.split(codes, np.cumsum([len(own) for own in labels])[:-1])
    return plain_labels(cast(pd.Index, distinct)), places


class Labelled:
    """The census of some partitions, and the labels of its families and blocks."""

    def __init__(self, families: pd.Index, blocks: pd.Index, cells: Cells, census: Census) -> None:
        self.families, self.blocks, self.cells, self.census = families, blocks, cells, census

    def merge(*parts: "Labelled") -> "Labelled":
        families, family_places = _united([part.families for part in parts])
        blocks, block_places = _united([part.blocks for part in parts])
        cells, census = Cells(), Census(parts[0].census.request)
        for part, family, block in zip(parts, family_places, block_places, strict=True):
            own = cells.number(family[part.cells.families], block[part.cells.blocks], adding=True)
            census.merge(part.census, own, family)
        return Labelled(families, blocks, cells, census)


class Reader:
    def __init__(self, columns: Columns, options: Options) -> None:
        self.columns, self.options = columns, options

    def numbers(self, frame: pd.DataFrame, argument: str) -> Floats | None:
        name = getattr(self.columns, argument)
        return None if name is None else quiet_nans(read_numbers(frame[name], argument)[0])

    def stretches(self, frame: pd.DataFrame) -> Stretches:
        return Stretches.of(frame, self.columns.by, self.columns.blocks)

    def read(
        self, frame: pd.DataFrame, stretches: Stretches, cells: Integers, families: Integers
    ) -> Tests:
        """`cells` and `families` have a number for each stretch."""
        values, weights, block_p = (
            self.numbers(frame, name) for name in ("p", "weights", "block_p")
        )
        assert values is not None
        flip, owners = self.options.scale.flip, None
        if self.columns.by:
            owners = stretches.for_rows(families)
        block_p = None if block_p is None else flip(block_p)
        return Tests(flip(values), stretches.for_rows(cells), owners, weights, block_p)

    def _check(self, tests: Tests, n_families: int, n_cells: int) -> None:
        template, families = Template(tests.values.shape), None
        blocks = LabelledIndex(Codes(n_cells, tests.cells), None, template)
        if tests.families is not None:
            families = LabelledIndex(Codes(n_families, tests.families), None, template)
        p = PValues(tests.values, template, blocks, tests.weights, families=families)
        p.checked_summary(self.options)
        if tests.block_p is not None:
            check_labelled(p, tests.block_p, tests.cells)

    def census(self, frame: pd.DataFrame, number: int) -> Labelled:
        try:
            families, blocks, _ = stretches = self.stretches(frame)
            own = (cells := Cells()).number(families.codes, blocks.codes, adding=True)
            tests = self.read(frame, stretches, own, families.codes)
            self._check(tests, len(families.labels), cells.count)
        except (TypeError, ValueError) as error:
            raise type(error)(f"partition {number}: {error}") from None
        census = Census(first_request(self.options, tests.weights is not None))
        return Labelled(families.labels, blocks.labels, cells, census.add(tests))


def _in_order(labels: pd.Index, n_keys: int) -> list[int]:
    """As in memory, where integers ascend and other labels stay as they come."""
    if not len(labels):
        return []
    keys = pd.DataFrame(labels.tolist()) if n_keys > 1 else pd.DataFrame({"key": labels})
    order: list[int] = np.argsort(group_by_labels(keys, 1).block_index.block_of_each()).tolist()
    return order


class Known:
    """A study whose labels are all known, after some of its passes."""

    def __init__(self, reader: Reader, whole: Labelled) -> None:
        self.reader, self._cells, columns = reader, whole.cells, reader.columns
        self._families, self._blocks = whole.families, whole.blocks
        layout = Layout(bool(columns.blocks), None, [0], [None])
        if columns.by:
            order = _in_order(whole.families, len(columns.by))
            layout = Layout(
                layout.blocked, whole.cells.families, order, whole.families[order].tolist()
            )
        with collected() as self.warnings:
            weighted = columns.weights is not None
            self.study = Study(whole.census, layout, reader.options, weighted, self._name)

    def _name(self, cell: int) -> str:
        return repr(self._blocks[self._cells.blocks[[cell]]].tolist()[0])

    def _numbered(self, frame: pd.DataFrame) -> tuple[Tests, Stretches, Integers, Ints]:
        """With each stretch's number among all cells, and among all families."""
        stretches = self.reader.stretches(frame)
        families = stretches.families.among(self._families)
        cells = self._cells.number(families, stretches.blocks.among(self._blocks), adding=False)
        tests = self.reader.read(frame, stretches, cells, families)
        if (cells < 0).any() and ((tests.cells < 0) & ~np.isnan(tests.values)).any():
            raise ValueError(
                "a partition has other labels than it had before; they must stay the same"
            )
        return self.study.seen(tests), stretches, cells, families

    def seen(self, frame: pd.DataFrame) -> Tests:
        return self._numbered(frame)[0]

    def census(self, frame: pd.DataFrame, stage: Stage) -> Labelled:
        """Each cell's number stands for its label."""
        seen, stretches, numbers, families = self._numbered(frame)
        used, cells = Coded.of(pd.RangeIndex(self._cells.count), numbers), Cells()
        own = stretches.for_rows(cells.number(families, used.codes, adding=True))
        census = Census(self.study.request(stage)).add(seen._replace(cells=own))
        return Labelled(pd.RangeIndex(len(self._families)), used.labels, cells, census)

    def after(self, stage: Stage, whole: Labelled) -> "Known":
        cells, families = whole.blocks.to_numpy()[whole.cells.blocks], whole.families.to_numpy()
        known, census = copy.copy(self), Census(whole.census.request)
        known.study = self.study.take(stage, census.merge(whole.census, cells, families))
        return known


class Planned:
    """Answers for any partition by itself, if the method streams."""

    def __init__(self, known: Known, hits_only: bool) -> None:
        self.known, self.hits_only = known, hits_only
        with collected() as warnings:
            self.plans = Plans(known.study)
        self.warnings = known.warnings + warnings
        if self.plans.options.method.streams:
            self._families = self.plans.prepare()
        else:
            self._limits = self.plans.limits()

    def count(self, frame: pd.DataFrame) -> Counter[int]:
        families = self.plans.decide(self.known.seen(frame), 1, adjust=False)[1]
        return Counter({family: found.n_rejected for family, found in families.items()})

    def outcome(self, *counts: Counter[int]) -> Outcome:
        return self.plans.outcome(with_counts(self._families, sum(counts, Counter())))

    def answer(self, frame: pd.DataFrame) -> tuple[pd.DataFrame, Floats, Bools]:
        """The rows to keep, their adjusted values and their decisions."""
        adjusted, reject, *_ = self.plans.decide(self.known.seen(frame), 1)[0]
        assert adjusted is not None
        if self.hits_only:
            return frame[reject], adjusted[reject], reject[reject]
        return frame, adjusted, reject

    def candidates(self, frame: pd.DataFrame) -> tuple[Bools, NDArray[np.complex128]]:
        """Value and cell as a complex number, which NumPy sorts by one and then the other."""
        seen = self.known.seen(frame)
        chosen = self._limits.admit(seen)
        marks = seen.values[chosen].astype(np.complex128)
        marks.imag = seen.cells[chosen]
        return chosen, marks

    def marks(self, frame: pd.DataFrame) -> NDArray[np.complex128]:
        return self.candidates(frame)[1]


class Hits:
    """Answers by value and cell, since a query may give its rows in another order each time."""

    def __init__(self, planned: Planned, *found: NDArray[np.complex128]) -> None:
        marks, plans = np.concatenate(found), planned.plans
        marks.sort()
        cells, owners = marks.imag.astype(np.int64), plans.study.layout.owners
        seen = Tests(
            np.ascontiguousarray(marks.real), cells, None if owners is None else owners[cells]
        )
        decisions, families = plans.decide_candidates(seen, 1)
        assert decisions.adjusted is not None
        self.planned, self.outcome = planned, plans.outcome(families)
        self.marks, self.adjusted = marks[decisions.reject], decisions.adjusted[decisions.reject]

    def answer(self, frame: pd.DataFrame) -> tuple[pd.DataFrame, Floats, Bools]:
        chosen, marks = self.planned.candidates(frame)
        places = np.searchsorted(self.marks, marks)
        hit = places < self.marks.size
        hit[hit] = self.marks[places[hit]] == marks[hit]
        return frame.iloc[np.flatnonzero(chosen)[hit]], self.adjusted[places[hit]], hit[hit]
