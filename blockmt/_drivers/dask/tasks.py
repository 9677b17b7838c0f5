"""The tasks that Dask's workers run. What grows with the blocks stays among them.

They are methods, since Dask leaves a plain object unopened where it would search a tuple.
"""

import copy
from collections import Counter
from collections.abc import Mapping
from functools import reduce
from typing import NamedTuple, cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._blocks.labels import LabelledIndex, group_by_labels
from ..._common.messages import collected
from ..._common.types import Bools, Floats, Integers, Ints
from ..._containers.numbers import quiet_nans, read_numbers
from ..._containers.template import Template
from ..._inputs.block_p import check_labelled
from ..._inputs.columns import Column, Columns
from ..._inputs.p_values import PValues
from ..._inputs.table import holds_p_values
from ..._stats.block_index import Codes
from ..._stats.effects import EffectCounts, check_ratios
from ..._stats.options import Options
from ..._stats.outputs import Outputs
from ..._stats.subblocks import Subblocks
from ..chunked.family_plans import FamilyPlans, Outcome, with_counts
from ..chunked.multipass import Layout, Multipass, Stage, first_spec
from ..chunked.pass_totals import CodedTests, PassTotals
from .label_runs import LabelRuns, UsedLabels, plain_labels


class ColumnNames(NamedTuple):
    """The names of a Dask frame's columns of p-values, blocks, families and inputs."""

    p: str
    blocks: list[str]
    by: list[str]
    inputs: Mapping[str, str]
    constants: Mapping[str, float]  # inputs that are one number for all tests

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys([self.p, *self.blocks, *self.by, *self.inputs.values()]))

    @property
    def weighted(self) -> bool:
        return "weights" in self.inputs


def _united(labels: list[pd.Index]) -> tuple[pd.Index, list[Ints]]:
    """The distinct labels of several indexes, and where each index's labels are among them."""
    filled = [own for own in labels if len(own)] or labels[:1]
    codes, distinct = filled[0].append(filled[1:]).factorize()
    places = np.split(codes, np.cumsum([len(own) for own in labels])[:-1])
    return plain_labels(cast(pd.Index, distinct)), places


class LabelledTotals:
    """Each block's least p-value and counts in some partitions, with the blocks' labels."""

    def __init__(
        self, families: pd.Index, blocks: pd.Index, subblocks: Subblocks, totals: PassTotals
    ) -> None:
        self.families, self.blocks, self.subblocks, self.totals = (
            families,
            blocks,
            subblocks,
            totals,
        )

    def merge(*parts: "LabelledTotals") -> "LabelledTotals":
        families, family_places = _united([part.families for part in parts])
        blocks, block_places = _united([part.blocks for part in parts])
        subblocks, totals = Subblocks(), PassTotals(parts[0].totals.spec)
        for part, family, block in zip(parts, family_places, block_places, strict=True):
            own = subblocks.number(
                family[part.subblocks.families], block[part.subblocks.blocks], adding=True
            )
            totals.merge(part.totals, own, family)
        return LabelledTotals(families, blocks, subblocks, totals)


class PartitionReader:
    """Reads a partition of a Dask frame as coded tests, and gives its first pass's totals."""

    def __init__(self, columns: ColumnNames, options: Options) -> None:
        self.columns, self.options = columns, options

    def _numbers(self, frame: pd.DataFrame, argument: str, name: str) -> Floats:
        values, scale = quiet_nans(read_numbers(frame[name], argument)[0]), self.options.scale
        if argument == "p":
            return scale.read(values)
        return scale.read_block_p(values) if holds_p_values(argument) else values

    def runs(self, frame: pd.DataFrame) -> LabelRuns:
        return LabelRuns.of(frame, self.columns.by, self.columns.blocks)

    def read(
        self, frame: pd.DataFrame, runs: LabelRuns, subblocks: Integers, families: Integers
    ) -> CodedTests:
        """A partition's tests. `subblocks` and `families` have a number for each run."""
        values, inputs = self._numbers(frame, "p", self.columns.p), self.columns.inputs.items()
        columns = Columns({own: Column(self._numbers(frame, own, name)) for own, name in inputs})
        for name, number in self.columns.constants.items():
            columns = columns.plus(name, Column(np.broadcast_to(number, values.shape)))
        owners = runs.for_rows(families) if self.columns.by else None
        return CodedTests(values, runs.for_rows(subblocks), owners, columns)

    def _check(self, tests: CodedTests, n_families: int, n_subblocks: int) -> None:
        template, families = Template(tests.values.shape), None
        blocks = LabelledIndex(Codes(n_subblocks, tests.subblocks), None, template)
        if tests.families is not None:
            families = LabelledIndex(Codes(n_families, tests.families), None, template)
        p = PValues(tests.values, template, blocks, tests.columns, families=families)
        p.checked_summary(self.options)
        if self.options.effects and self.options.effects.ratio:
            check_ratios(p.values, tests.columns["effect"].values, p.position)
        if "block_p" in tests.columns:
            check_labelled(p, tests.columns["block_p"].values, tests.subblocks)

    def totals(self, frame: pd.DataFrame, number: int) -> LabelledTotals:
        try:
            families, blocks, _ = runs = self.runs(frame)
            own = (subblocks := Subblocks()).number(families.codes, blocks.codes, adding=True)
            tests = self.read(frame, runs, own, families.codes)
            self._check(tests, len(families.labels), subblocks.count)
        except (TypeError, ValueError) as error:
            raise type(error)(f"partition {number}: {error}") from None
        totals = PassTotals(first_spec(self.options, self.columns.weighted))
        return LabelledTotals(families.labels, blocks.labels, subblocks, totals.add(tests))


def _in_order(labels: pd.Index, n_keys: int) -> list[int]:
    """The places of the family labels, in the order in which the report lists them.

    As in memory, where integers ascend and other labels stay as they come.
    """
    if not len(labels):
        return []
    keys = pd.DataFrame(labels.tolist()) if n_keys > 1 else pd.DataFrame({"key": labels})
    order: list[int] = np.argsort(group_by_labels(keys, 1).block_index.block_of_each()).tolist()
    return order


class LabelledMultipass:
    """A multipass whose labels are all known, after some of its passes."""

    def __init__(self, reader: PartitionReader, whole: LabelledTotals) -> None:
        self.reader, self._subblocks, columns = reader, whole.subblocks, reader.columns
        self._families, self._blocks = whole.families, whole.blocks
        layout = Layout(bool(columns.blocks), None, [0], [None])
        if columns.by:
            order = _in_order(whole.families, len(columns.by))
            layout = Layout(
                layout.blocked, whole.subblocks.families, order, whole.families[order].tolist()
            )
        with collected() as self.warnings:
            weighted = columns.weighted
            self.multipass = Multipass(whole.totals, layout, reader.options, weighted, self._name)

    def _name(self, subblock: int) -> str:
        return repr(self._blocks[self._subblocks.blocks[[subblock]]].tolist()[0])

    def _numbered(self, frame: pd.DataFrame) -> tuple[CodedTests, LabelRuns, Integers, Ints]:
        """A partition's tests over their weights, its runs, and two numbers for each run.

        Those are the run's number among all subblocks, and among all families.
        """
        runs = self.reader.runs(frame)
        families = runs.families.among(self._families)
        subblocks = self._subblocks.number(families, runs.blocks.among(self._blocks), adding=False)
        tests = self.reader.read(frame, runs, subblocks, families)
        if (subblocks < 0).any() and ((tests.subblocks < 0) & ~np.isnan(tests.values)).any():
            raise ValueError(
                "a partition has other labels than it had before; they must stay the same"
            )
        return self.multipass.over_weights(tests), runs, subblocks, families

    def over_weights(self, frame: pd.DataFrame) -> CodedTests:
        return self._numbered(frame)[0]

    def totals(self, frame: pd.DataFrame, stage: Stage) -> LabelledTotals:
        """The totals of one partition for a pass after the first.

        Each subblock's number stands for its label.
        """
        weighted_tests, runs, numbers, families = self._numbered(frame)
        used, subblocks = UsedLabels.of(pd.RangeIndex(self._subblocks.count), numbers), Subblocks()
        own = runs.for_rows(subblocks.number(families, used.codes, adding=True))
        totals = PassTotals(self.multipass.spec(stage)).add(weighted_tests._replace(subblocks=own))
        return LabelledTotals(pd.RangeIndex(len(self._families)), used.labels, subblocks, totals)

    def after(self, stage: Stage, whole: LabelledTotals) -> "LabelledMultipass":
        subblocks, families = (
            whole.blocks.to_numpy()[whole.subblocks.blocks],
            whole.families.to_numpy(),
        )
        known, totals = copy.copy(self), PassTotals(whole.totals.spec)
        known.multipass = self.multipass.take(
            stage, totals.merge(whole.totals, subblocks, families)
        )
        return known


class Answered(NamedTuple):
    """The rows of a partition that are kept, with their results."""

    rows: pd.DataFrame
    adjusted: Floats
    reject: Bools
    outputs: Outputs

    def only_hits(self) -> "Answered":
        hits = np.flatnonzero(self.reject)
        outputs = {name: output.only(hits) for name, output in self.outputs.items()}
        return Answered(self.rows.iloc[hits], self.adjusted[hits], self.reject[hits], outputs)


class Planned:
    """The finished plans, as the workers apply them to partitions.

    It answers for any partition by itself if the method streams, and else finds the rows that
    might be hits.
    """

    def __init__(self, known: LabelledMultipass, hits_only: bool) -> None:
        self.known, self.hits_only = known, hits_only
        with collected() as warnings:
            self.plans = FamilyPlans(known.multipass)
        self.warnings = known.warnings + warnings
        if self.plans.options.method.streams:
            self._families = self.plans.prepare()
        else:
            self._limits = self.plans.limits()

    def count(self, frame: pd.DataFrame) -> tuple[Counter[int], EffectCounts]:
        """A partition's rejections in each family, and the counts of their effects."""
        tests = self.known.over_weights(frame)
        found, families = self.plans.decide(tests, 1, adjust=False)
        rejected = Counter({family: own.n_rejected for family, own in families.items()})
        return rejected, self.plans.effects(tests, found.reject, self._families)[1]

    def outcome(self, *counts: tuple[Counter[int], EffectCounts]) -> Outcome:
        rejected, effects = zip(*counts, strict=True)
        outcome = self.plans.outcome(with_counts(self._families, sum(rejected, Counter())))
        return outcome._replace(effect_counts=reduce(EffectCounts.plus, effects))

    def answer(self, frame: pd.DataFrame) -> Answered:
        tests = self.known.over_weights(frame)
        adjusted, reject, *_ = self.plans.decide(tests, 1)[0]
        assert adjusted is not None
        found = Answered(
            frame, adjusted, reject, self.plans.effects(tests, reject, self._families)[0]
        )
        return found.only_hits() if self.hits_only else found

    def candidates(self, tests: CodedTests) -> tuple[Bools, NDArray[np.complex128]]:
        """Which of a partition's rows might be hits, and a mark for each of those.

        A mark is value and subblock as a complex number, which NumPy sorts by one and then the
        other.
        """
        chosen = self._limits.admit(tests)
        marks = tests.values[chosen].astype(np.complex128)
        marks.imag = tests.subblocks[chosen]
        return chosen, marks

    def marks(self, frame: pd.DataFrame) -> NDArray[np.complex128]:
        return self.candidates(self.known.over_weights(frame))[1]


class Hits:
    """The hits among all partitions' candidates, for a method that does not stream.

    It finds a partition's hits by value and subblock, since a query may give its rows in another
    order each time.
    """

    def __init__(self, planned: Planned, *found: NDArray[np.complex128]) -> None:
        marks, plans = np.concatenate(found), planned.plans
        marks.sort()
        subblocks, owners = marks.imag.astype(np.int64), plans.multipass.layout.owners
        weighted_tests = CodedTests(
            np.ascontiguousarray(marks.real),
            subblocks,
            None if owners is None else owners[subblocks],
        )
        decisions, families = plans.decide_candidates(weighted_tests, 1)
        assert decisions.adjusted is not None
        self.planned, self.outcome, self._families = planned, plans.outcome(families), families
        self.marks, self.adjusted = marks[decisions.reject], decisions.adjusted[decisions.reject]

    def _answer(self, frame: pd.DataFrame) -> tuple[Answered, EffectCounts]:
        tests = self.planned.known.over_weights(frame)
        chosen, marks = self.planned.candidates(tests)
        places = np.searchsorted(self.marks, marks)
        hit = places < self.marks.size
        hit[hit] = self.marks[places[hit]] == marks[hit]
        hits, reject = np.flatnonzero(chosen)[hit], np.zeros(len(frame), np.bool_)
        reject[hits] = True
        found, counts = self.planned.plans.effects(tests, reject, self._families)
        outputs = {name: output.only(hits) for name, output in found.items()}
        return Answered(frame.iloc[hits], self.adjusted[places[hit]], hit[hit], outputs), counts

    def answer(self, frame: pd.DataFrame) -> Answered:
        return self._answer(frame)[0]

    def count_effects(self, frame: pd.DataFrame) -> EffectCounts:
        return self._answer(frame)[1]
