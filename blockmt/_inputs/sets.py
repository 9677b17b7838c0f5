"""The sets that a user picked: masks, labels, or lists of members."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Set
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np
import pandas as pd

from .._blocks.labels import LabelledIndex, flat_labels, padded_labels
from .._common.messages import warn
from .._common.types import Array, Bools, Ints
from .._containers.adapters import adapter_of
from .._containers.from_scipy import is_sparse
from .._containers.matching import matching_order
from .._containers.template import Labels, Template, is_vector
from .._stats.steps.sorting import distinct
from .arguments import read_blocks
from .p_values import PValues

if TYPE_CHECKING:
    from scipy.sparse import sparray

ONE_SET = "chosen"


class Members(NamedTuple):
    """The members of one set, as the places of its tests or its blocks."""

    places: Ints  # flat, and none twice
    are_blocks: bool = False  # or else tests
    cells: Ints | None = None  # the flat places in a sparse p, if not its whole rows were chosen


def rows_with(cells: Ints, width: int) -> Members:
    """The set of a sparse p's rows that hold these cells, which ascend."""
    return Members(distinct(cells // max(width, 1)), True, cells)


def _flat(given: object) -> tuple[Labels, Template]:
    if isinstance(given, Set):
        given = list(given)
    if isinstance(given, list | tuple) and given and all(map(is_vector, given)):
        given = padded_labels(given)
    return flat_labels(given)


def _flags(values: Labels, numbers_too: bool) -> Bools | None:
    """The values as a mask, if they are one. What is missing is not chosen."""
    if isinstance(values, np.ndarray) and values.dtype.kind == "b":
        return np.asarray(values, np.bool_)
    if isinstance(values, np.ndarray) and values.dtype.kind in "iu" and max([0, *values[:3]]) > 1:
        return None  # a quick way out for long lists of positions
    kinds = ["boolean"]
    if numbers_too and len(values) > 2:  # [0, 1] names two members
        kinds += ["integer", "floating", "mixed-integer-float"]
    if values.dtype.kind not in "bOiuf" or (values.dtype.kind in "iuf" and len(kinds) == 1):
        return None
    present = ~np.asarray(pd.isna(values))
    known = np.asarray(values[present])
    if not len(values) or (known.size and pd.api.types.infer_dtype(known) not in kinds):
        return None
    flags = np.zeros(len(values), np.bool_)
    flags[present] = ones = known == 1
    return flags if (ones | (known == 0)).all() else None


def _is_collection(given: object) -> bool:
    return hasattr(given, "__len__") and not isinstance(given, str | bytes | Mapping)


class _RowsByName(NamedTuple):
    """The rows of an index, grouped by their names."""

    rows: Ints
    starts: Ints  # of each name's rows
    sizes: Ints

    def of(self, names: Ints) -> Ints:
        """All rows that have one of the names with these numbers."""
        sizes = self.sizes[names]
        shifts = np.repeat(self.starts[names] - sizes.cumsum() + sizes, sizes)
        return np.asarray(self.rows[shifts + np.arange(shifts.size)])


class SetReader:
    """Reads the sets that a user picked, and finds their members among the tests.

    The sets of a sparse p are sets of its rows.
    """

    def __init__(self, tests: PValues) -> None:
        self._tests, self._by_row = tests, tests.absent is not None
        self._template = Template(tests.template.shape[:1]) if self._by_row else tests.template
        self._n_found, self._n_unknown, self._first_unknown = 0, 0, ""

    def read(
        self, chosen: object, threads: int | None
    ) -> LabelledIndex | Mapping[Hashable, object]:
        """Read the argument `chosen`: as a label for each test, or as a dict of named sets."""
        if isinstance(chosen, Mapping):
            return chosen
        if isinstance(chosen, Set) or is_sparse(chosen):
            return {ONE_SET: chosen}
        if not isinstance(chosen, LabelledIndex):
            if not _is_collection(chosen):
                named = "; to name a column, pass data too" if isinstance(chosen, str) else ""
                raise TypeError(
                    "chosen must be a mask, a label for each test or a dict of sets, "
                    f"not {chosen!r}{named}"
                )
            if (sets := self._named_sets(chosen)) is not None:
                return sets
        try:
            return read_blocks(chosen, self._template, threads, "chosen")
        except ValueError as error:
            raise ValueError(f"{error}. To list a set's members, pass {{name: members}}") from None

    def _named_sets(self, chosen: object) -> Mapping[Hashable, object] | None:
        flat_p = len(self._tests.template.shape) == 1
        if flat_p and isinstance(chosen, pd.Series) and len(chosen):
            first = chosen.iloc[0]
            if isinstance(first, Set) or is_vector(first):  # as from groupby(...).agg(list)
                return self._once_each(chosen.items())
        columns = adapter_of(chosen).columns(chosen) if flat_p else None
        if flat_p and isinstance(chosen, np.ndarray) and chosen.ndim == 2:
            columns = list(enumerate(chosen.T))
        elif flat_p and isinstance(chosen, list | tuple) and all(map(is_vector, chosen)):
            columns = list(enumerate(chosen))
        if columns:
            return self._once_each(columns) if are_masks(c for _, c in columns) else None
        values, template = _flat(chosen)
        flags = _flags(values, numbers_too=False)
        return None if flags is None else {ONE_SET: self._masked(flags, template, "chosen")}

    @staticmethod
    def _once_each(named: Iterable[tuple[Hashable, object]]) -> dict[Hashable, object]:
        sets: dict[Hashable, object] = {}
        for name, members in named:
            if name in sets:
                raise ValueError(f"chosen has several sets named {name!r}; rename them")
            sets[name] = members
        return sets

    def each(self, sets: Iterable[tuple[Hashable, object]]) -> Iterator[Members]:
        """The members of each named set, in turn.

        They come one at a time, so that many masks take no more memory than one.
        """
        for name, given in sets:
            yield self._members(given, f"the set {name!r}")
        if not self._n_unknown:
            return
        where = "the index of p" if self._tests.blocks is None else "the labels of the blocks"
        if not self._n_found:
            raise ValueError(
                f"no member of any set is in {where}, such as {self._first_unknown}; "
                "use the same names for both, or give masks"
            )
        warn(
            f"{self._n_unknown:,} of the sets' {self._n_unknown + self._n_found:,} members are "
            f"not in {where} and were left out, such as {self._first_unknown}"
        )

    def _members(self, given: object, name: str) -> Members:
        if isinstance(given, Members):
            return given
        if is_sparse(given):
            return self._stored(given, name)
        if not _is_collection(given):
            raise TypeError(f"{name} must be a mask or a list of members, not {given!r}")
        values, template = _flat(given)
        flags = _flags(values, numbers_too=not isinstance(given, Set))
        if flags is not None:
            return self._masked(flags, template, name)
        if len(template.shape) != 1:
            raise TypeError(f"{name} has the shape {template.shape}, but is no mask")
        return Members(distinct(self._look_up(values, name)), self._tests.blocks is not None)

    def _masked(self, flags: Bools, template: Template, name: str) -> Members:
        if self._by_row and template.shape == self._tests.template.shape:
            return rows_with(np.flatnonzero(flags), template.shape[1])
        order = matching_order(self._template, template, name)
        return Members(np.flatnonzero(flags if order is None else flags[order]), self._by_row)

    def _stored(self, mask: "sparray", name: str) -> Members:
        shape = self._tests.template.shape
        if mask.shape != shape or mask.dtype != np.bool_:
            raise ValueError(
                f"{name} is sparse, so it must be a boolean mask of p's shape, {shape}; for a set "
                "in each column, pass .toarray()"
            )
        along = [axis.astype(np.int64) for axis in mask.nonzero()]
        places = distinct(np.asarray(np.ravel_multi_index(along, shape)))
        return rows_with(places, shape[1]) if self._by_row else Members(places)

    @cached_property
    def _names(self) -> "pd.Index | None":
        """What members are called. None if they have only their positions."""
        blocks, template = self._tests.blocks, self._template
        if blocks is not None:
            return blocks.labels()
        return template.named_axes[0][1] if len(template.named_axes) == 1 else None

    @cached_property
    def _repeated_names(self) -> "tuple[pd.Index, _RowsByName] | None":
        """The distinct names and the rows of each, if any name repeats."""
        names = self._names
        if names is None or names.is_unique:
            return None
        codes, distinct_names = names.factorize(use_na_sentinel=False)
        sizes = np.bincount(codes)
        rows = _RowsByName(np.argsort(codes, kind="stable"), sizes.cumsum() - sizes, sizes)
        return cast(pd.Index, distinct_names), rows

    def _look_up(self, members: Labels, name: str) -> Ints:
        if not len(members):
            return np.empty(0, np.int64)
        if self._names is None:
            return self._positions(np.asarray(members), name)
        tuples = isinstance(self._names, pd.MultiIndex)
        wanted = pd.Index(list(members) if tuples else members, tupleize_cols=tuples).unique()
        distinct_names, rows_by_name = self._repeated_names or (self._names, None)
        found = np.asarray(distinct_names.get_indexer(wanted), np.int64)
        n_unknown = int(np.count_nonzero(found < 0))
        if n_unknown and not self._n_unknown:
            self._first_unknown = f"{wanted[found < 0].tolist()[0]!r} in {name}"
        self._n_unknown += n_unknown
        self._n_found += len(wanted) - n_unknown
        found = found[found >= 0]
        return found if rows_by_name is None else rows_by_name.of(found)

    def _positions(self, members: Array, name: str) -> Ints:
        if members.dtype.kind not in "iu":
            raise TypeError(
                f"{name} has {members[:1].tolist()[0]!r}, but p has no index to find it in; give "
                "masks or positions, p as a Series, or blocks with such labels"
            )
        places, size = members.astype(np.int64, copy=False), self._tests.values.size
        if places.min() < 0 or places.max() >= size:
            outside = places[(places < 0) | (places >= size)][0]
            raise ValueError(f"{name} has the position {outside}, but p has {size} values")
        return places


def are_masks(columns: Iterable[object]) -> bool:
    return all(_flags(_flat(column)[0], numbers_too=True) is not None for column in columns)
