"""The inputs once they are read: flat columns that travel with the p-values."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from .._common.types import Floats, Ints
from .._stats.scale import SCALES

_Scalar = TypeVar("_Scalar", bound=np.generic)


class Tiny(NamedTuple):
    """P-values such as 1e-400, which a float64 cannot hold."""

    rows: Ints
    log10: Floats

    def only(self, places: Ints) -> "Tiny":
        """The tiny values among some rows, which ascend and are numbered anew."""
        kept = np.isin(self.rows, places)
        return Tiny(np.searchsorted(places, self.rows[kept]), self.log10[kept])


class Column(NamedTuple):
    """One value for each test, with NaN where it is missing."""

    values: Floats  # numbers, or the codes of categories from 0
    categories: list[str] | None = None
    title: str | None = None  # the user's name for it
    tiny: Tiny | None = None  # only among p-values from a file

    def taken(self, places: Ints) -> "Column":
        """The values at these places, which must ascend if any value is tiny."""
        return self._replace(values=self.values[places], tiny=self.tiny and self.tiny.only(places))

    def repeated(self, times: int) -> "Column":
        """Each value so many times in a row, as for the tests of one row of a matrix."""
        if times == 1:
            return self
        tiny = self.tiny and Tiny(
            (self.tiny.rows[:, None] * times + np.arange(times)).ravel(),
            np.repeat(self.tiny.log10, times),
        )
        return self._replace(values=np.repeat(self.values, times), tiny=tiny)

    def in_logs(self) -> "Column":
        """Plain p-values as their log10, where the tiny ones are exact."""
        logs = SCALES["neglog10"].encode_all(self.values)
        if self.tiny is not None:
            logs[self.tiny.rows] = self.tiny.log10
            logs[np.isnan(self.values)] = np.nan  # such a value may have been left out since
        return self._replace(values=logs)


class Columns(dict[str, Column]):
    """The columns of some tests, by the names of their inputs. It is never changed in place."""

    def values_of(self, name: str) -> Floats | None:
        return self[name].values if name in self else None

    def changed(self, change: Callable[[Column], Column]) -> "Columns":
        return Columns({name: change(column) for name, column in self.items()}) if self else self

    def taken(self, places: Ints) -> "Columns":
        return self.changed(lambda column: column.taken(places))

    def plus(self, name: str, column: Column) -> "Columns":
        return Columns({**self, name: column})

    def only(self, names: tuple[str, ...]) -> "Columns":
        return Columns({name: column for name, column in self.items() if name in names})

    def without(self, name: str) -> "Columns":
        return Columns({other: column for other, column in self.items() if other != name})


NO_COLUMNS = Columns()


def joined_arrays(parts: list[NDArray[_Scalar]]) -> NDArray[_Scalar]:
    """The parts as one array. It empties the list as it goes, to hold little more than one copy."""
    whole = np.empty(stop := sum(map(len, parts)), parts[0].dtype)
    while parts:
        start = stop - len(parts[-1])
        whole[start:stop], stop = parts.pop(), start
    return whole


def joined_column(parts: list[Column]) -> Column:
    """The parts as one column. It empties the list, as `joined_arrays` does."""
    arrays, start, tiny = [part.values for part in parts], 0, list[Tiny]()
    for part in parts:
        if part.tiny is not None:
            tiny.append(part.tiny._replace(rows=part.tiny.rows + start))
        start += part.values.size
    all_tiny = Tiny(*map(np.concatenate, zip(*tiny, strict=True))) if tiny else None
    about = parts[0].categories, parts[0].title
    parts.clear()
    return Column(joined_arrays(arrays), *about, all_tiny)
