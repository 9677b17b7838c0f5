"""Type names shared by the package."""

from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
Integers: TypeAlias = NDArray[np.signedinteger]  # of either width
Array: TypeAlias = NDArray[np.generic]
Shape: TypeAlias = tuple[int, ...]

# A number for one family of tests, or a column of numbers for a batch of families.
PerFamily: TypeAlias = float | NDArray[np.floating] | NDArray[np.signedinteger]
Count: TypeAlias = int | Ints

Lam: TypeAlias = float | Literal["paper"]
ScaleName: TypeAlias = Literal["p", "log", "neglog10", "z"]
CombineName: TypeAlias = Literal["simes", "bonferroni", "cauchy", "fisher", "stouffer"]
NanPolicy: TypeAlias = Literal["omit", "raise"]
Outside: TypeAlias = Literal["drop", "nearest", "between"]
Noise: TypeAlias = Literal["equicorrelated", "moving_average", "adversarial"]
PlotKind = Literal["overview", "volcano", "manhattan"]
