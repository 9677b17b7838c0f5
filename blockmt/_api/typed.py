"""Tells type checkers that output comes in the container of the input.

Each overload takes a type variable, or mypy would lose the type of a Series of unknown items.
The first overload is the one that an input of unknown type matches.
"""

# pyright: reportInvalidTypeVarUse=false
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Concatenate, Generic, ParamSpec, Protocol, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl

P = TypeVar("P")
Rest = ParamSpec("Rest")
_Name = TypeVar("_Name", bound=str)
_Array = TypeVar(
    "_Array", bound=NDArray[np.generic] | Sequence[float | Sequence[float | None] | None]
)
_Series = TypeVar("_Series", bound="pd.Series")
_Frame = TypeVar("_Frame", bound="pd.DataFrame")
_Expression = TypeVar("_Expression", bound="pl.Expr")
_Scalar = TypeVar("_Scalar", bound=np.generic)
_Item = TypeVar("_Item", bound=float)


_Input = TypeVar("_Input", covariant=True)


class FromInput(Generic[_Input]):
    """Remembers the type of the input that it was made from."""


# fmt: off
class PerTest(Protocol[_Scalar, _Item]):  # type: ignore[misc]
    """A field of Result with a value for each test."""

    @overload
    def __get__(self, result: FromInput[_Name], owner: object) -> Any: ...  # noqa: ANN401
    @overload
    def __get__(self, result: FromInput[_Array], owner: object) -> NDArray[_Scalar]: ...
    @overload
    def __get__(self, result: FromInput[_Series], owner: object) -> "pd.Series[_Item]": ...
    @overload
    def __get__(self, result: FromInput[_Frame], owner: object) -> "pd.DataFrame": ...
    @overload
    def __get__(self, result: FromInput[P], owner: object) -> Any: ...  # noqa: ANN401


class Adjusting(Protocol, Generic[Rest]):
    """The type of a function that returns adjusted values in the container of its input."""

    @overload
    def __call__(self, p: _Name, *a: Rest.args, **k: Rest.kwargs) -> Any: ...  # noqa: ANN401
    @overload
    def __call__(self, p: _Array, *a: Rest.args, **k: Rest.kwargs) -> NDArray[np.float64]: ...
    @overload
    def __call__(self, p: _Series, *a: Rest.args, **k: Rest.kwargs) -> "pd.Series[float]": ...
    @overload
    def __call__(self, p: _Frame, *a: Rest.args, **k: Rest.kwargs) -> "pd.DataFrame": ...
    @overload
    def __call__(self, p: _Expression, *a: Rest.args, **k: Rest.kwargs) -> "pl.Expr": ...
    @overload
    def __call__(self, p: P, *a: Rest.args, **k: Rest.kwargs) -> Any: ...  # noqa: ANN401
# fmt: on


def keeps_container(function: Callable[Concatenate[object, Rest], object]) -> Adjusting[Rest]:
    return function  # type: ignore[return-value]
