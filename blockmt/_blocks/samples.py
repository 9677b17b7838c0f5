"""A matrix with a row for each test and a column for each sample, read a few rows at a time."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Protocol, cast

import numpy as np

from .._common.messages import option, position, warn
from .._common.types import Floats, Shape
from .._containers.from_scipy import is_sparse
from .._containers.numbers import quiet_nans, read_numbers
from .._containers.template import Template, is_pandas

_VALUES_AT_A_TIME = 1 << 16  # as floats, these stay in the L2 cache
_FLAT = 1e-12  # a spread below this share of a row's length is rounding error
_LEAST_TOP_COUNT = 10
_R_MISSING = -(2**31)
_NO_CALL = (-1, -9, -127, -128)  # how readers of genotypes mark a missing one


class _Sliceable(Protocol):
    """Anything that gives its rows by a slice."""

    def __getitem__(self, rows: slice, /) -> object: ...


@dataclass
class Oriented:
    """A matrix that is known to have a row for each test, however many columns it has."""

    matrix: object


class Matrix:
    """An array, a table or a sparse matrix, of which only the rows asked for become floats."""

    def __init__(self, given: object, name: str) -> None:
        if not hasattr(given, "shape"):
            values, template = read_numbers(given, name)
            given = values.reshape(template.shape)
        elif isinstance(given, np.ndarray) and given.dtype == np.bool_:
            given = given.view(np.uint8)
        shape: Shape = tuple(map(int, getattr(given, "shape")))  # noqa: B009
        if len(shape) != 2 or not all(shape):
            raise ValueError(
                f"{option(name)} must be a matrix with a row for each test, not of shape {shape}"
            )
        self.given, self.name, self.template = given, name, Template.of(given, shape)
        self.height, self.width = shape
        if is_sparse(given):
            given = given.tocsr()
        self._rows = cast(_Sliceable, given.iloc if is_pandas(given) else given)

    def spans(self, start: int = 0, stop: int | None = None) -> Iterator[tuple[int, int]]:
        stop = self.height if stop is None else stop
        step = max(1, _VALUES_AT_A_TIME // self.width)
        return ((first, min(first + step, stop)) for first in range(start, stop, step))

    def rows(self, start: int, stop: int) -> Floats:
        """The rows from `start` to `stop` as floats, with NaN for a missing value.

        They may be the caller's own memory.
        """
        part = self._rows[start:stop]
        if is_sparse(part):
            part = part.toarray()
        values = read_numbers(part, self.name)[0].reshape(stop - start, self.width)
        if getattr(part, "dtype", None) == np.int32:
            values[values == _R_MISSING] = np.nan
        return quiet_nans(values)


def _missing_code(matrix: Matrix) -> int | None:
    """The negative number that stands for no call, if all other values are genotypes or dosages."""
    code, highest, whole = 0.0, -np.inf, True
    integers = matrix.given if getattr(matrix.given, "dtype", None) == np.int8 else None
    for start, stop in matrix.spans():
        # Most genotypes are bytes, which are far quicker to look through than floats.
        part = integers[start:stop] if type(integers) is np.ndarray else matrix.rows(start, stop)
        lowest = np.fmin.reduce(part, axis=None, initial=0)
        highest = max(highest, np.fmax.reduce(part, axis=None, initial=-1))
        if lowest < 0:
            if lowest not in _NO_CALL or code not in (0, lowest):
                return None
            if ((part < 0) & (part > lowest)).any():
                return None
            code = lowest
            whole = whole and not (code == -1 and (part % 1 > 0).any())
        if highest > 2:
            return None
    # -1, 0 and 1 are genotypes too, and so may be a scale that runs from -1 to 2.
    fits = (highest == 2 and whole) if code == -1 else highest >= 0
    return int(code) if code and fits else None


class Samples(Matrix):
    """A matrix with a row for each test and a column for each sample.

    `by_test` and `by_sample` have the lengths of other arguments, which show its orientation.
    """

    def __init__(
        self, given: object, by_test: Mapping[str, int], by_sample: Mapping[str, int]
    ) -> None:
        super().__init__(given.matrix if isinstance(given, Oriented) else given, "samples")
        if not isinstance(given, Oriented):
            self._check_orientation(by_test, by_sample)
        self._code = _missing_code(self)
        self._n_missing = np.zeros(self.height, np.int32)

    def _check_orientation(self, by_test: Mapping[str, int], by_sample: Mapping[str, int]) -> None:
        height, width = self.height, self.width
        if height == width:
            return
        signs = [
            f"{option(name)} has an entry for each {axis}"
            for lengths, axis, wrong in [(by_test, "column", width), (by_sample, "row", height)]
            for name, length in lengths.items()
            if length == wrong
        ]
        confirmed = height in by_test.values() or width in by_sample.values()
        remedy = ""
        if not signs and not confirmed and width > max(5 * height, 100):
            signs = ["it has far more columns than rows"]
            remedy = f". If it is right as it is, give {option(next(iter(by_test)))} for each row"
        if signs:
            raise ValueError(
                f"{option('samples')} has {height:,} rows and {width:,} columns, and looks "
                f"transposed, since {signs[0]}; it needs a row for each test and a column for "
                f"each sample{remedy}"
            )

    def standardized(self, start: int, stop: int, basis: Floats | None = None) -> Floats:
        """Rows of length 1, without their mean and their part in an orthonormal `basis`.

        A row of which nothing is left is all 0.
        """
        rows = self.rows(start, stop)
        if self._code is not None:
            rows = np.where(rows == self._code, np.nan, rows)
        with np.errstate(invalid="ignore", over="ignore"):
            means = rows.mean(axis=1, keepdims=True)
        if np.isfinite(means).all():
            rows = rows - means
        else:
            rows, means = self._centred_with_gaps(rows, start)
        rounding = _FLAT * np.abs(means[:, 0]) * np.sqrt(self.width)
        if basis is not None:
            explained = rows @ basis
            rounding += _FLAT * np.linalg.norm(explained, axis=1)
            rows -= explained @ basis.T
        lengths = np.sqrt(np.einsum("ij,ij->i", rows, rows))
        rows *= np.divide(1, lengths, out=np.zeros(len(rows)), where=lengths > rounding)[:, None]
        return np.asarray(rows)

    def _centred_with_gaps(self, rows: Floats, start: int) -> tuple[Floats, Floats]:
        if (infinite := np.isinf(rows)).any():
            place = start * self.width + int(np.argmax(infinite))
            raise ValueError(
                f"{option('samples')} is infinite at {position(place, self.template.shape)}; make "
                "that value missing, or add a constant before taking logarithms"
            )
        missing = np.isnan(rows)
        counts = self._n_missing[start : start + len(rows)] = np.count_nonzero(missing, axis=1)
        rows = np.where(missing, 0.0, rows)
        means = (rows.sum(axis=1) / np.maximum(self.width - counts, 1))[:, None]
        rows -= means
        rows *= ~missing
        return rows, means

    def are_counts(self) -> bool:
        """Whether all values are whole, none is negative, and some are too large for genotypes."""
        highest = 0.0
        for start, stop in self.spans():
            values = self.rows(start, stop)
            values = values[~np.isnan(values) & (values != self._code)]
            if ((values < 0) | (values != np.floor(values))).any():
                return False
            highest = max(highest, values.max(initial=0))
        return highest >= _LEAST_TOP_COUNT

    def note_missing(self) -> None:
        """Warn of any missing values, which take their row's mean.

        Call once all rows were read.
        """
        if count := int(self._n_missing.sum(dtype=np.int64)):
            coded = "" if self._code is None else f" (coded as {self._code})"
            warn(
                f"{option('samples')} has missing values{coded}, which take their row's mean: "
                f"{count:,} of {self.height * self.width:,}"
            )
