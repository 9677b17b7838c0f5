"""Further results by test, such as learned weights. Tables, files and R loop over them."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._common.types import Floats, Ints

if TYPE_CHECKING:
    import pandas as pd


class Output(NamedTuple):
    """A further number for each test, or for some of them."""

    values: Floats
    places: Ints | None = None  # of the tests that have one, ascending; None for all tests

    def for_each(self, n_tests: int) -> Floats:
        """A value for every test, with NaN where there is none."""
        if self.places is None:
            return self.values
        values = np.full(n_tests, np.nan)
        values[self.places] = self.values
        return values

    def between(self, start: int, stop: int) -> "Output":
        """The values of some consecutive tests, which are numbered anew."""
        if self.places is None:
            return Output(self.values[start:stop])
        here = slice(*np.searchsorted(self.places, [start, stop]))
        return Output(self.values[here], self.places[here] - start)

    def only(self, places: Ints) -> "Output":
        """The values of the tests at these places, which ascend and are numbered anew."""
        if self.places is None:
            return Output(self.values[places])
        kept = np.isin(self.places, places)
        return Output(self.values[kept], np.searchsorted(places, self.places[kept]))

    def moved_to(self, places: Ints) -> "Output":
        """The same values, where its tests lie at these ascending places among more tests."""
        return Output(self.values, places if self.places is None else places[self.places])


def joined_outputs(parts: list[Output]) -> Output:
    """One output from those of several families, whose places are among all tests."""
    places = np.concatenate([part.places for part in parts if part.places is not None])
    order = np.argsort(places, kind="stable")
    return Output(np.concatenate([part.values for part in parts])[order], places[order])


Outputs = Mapping[str, Output]  # by the name of the column
NO_OUTPUTS: Outputs = {}
WORDS = {"direction": ("down", "up")}  # for the outputs that are held as -1 and 1


def shown_output(name: str, values: Floats) -> "Floats | pd.Categorical[str]":
    """An output as a column for pandas."""
    if name not in WORDS:
        return values
    import pandas as pd

    codes = np.where(np.isnan(values), -1, values > 0)
    return pd.Categorical.from_codes(codes, pd.Index(WORDS[name]))
