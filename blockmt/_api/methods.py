"""The public view of the table of methods."""

import dataclasses
from collections.abc import Mapping
from types import MappingProxyType

from .._stats import methods


@dataclasses.dataclass(frozen=True)
class Method:
    """What a method controls, what it assumes, and what it takes.

    Attributes
    ----------
    name, error_rate, assumption, source : str
    needs_blocks : bool
    options : frozenset of str
        Which of ``lam``, ``n``, ``n0``, ``weights``, ``neighbors``, ``combine`` and ``block_p``
        it uses.
    streams : bool
        Whether a block summary is all it needs, so that rows need not be held in memory.
    covers_blocks : bool
        Whether it limits the share of listed blocks, such as genes, with any false rejection.
    """

    __module__ = "blockmt"

    name: str
    error_rate: str
    assumption: str
    source: str
    needs_blocks: bool
    options: frozenset[str]
    streams: bool
    covers_blocks: bool

    def guarantee(self, alpha: float) -> str:
        """The error rate, what is assumed, and whether the list of blocks is covered."""
        row = methods.find_method(self.name)
        return row.guarantee(alpha, counts_missing=row.known_effects > 1)


def _public(row: methods.Method) -> Method:
    fields = {field.name: getattr(row, field.name) for field in dataclasses.fields(Method)}
    fields["error_rate"] = row.error_rate.value
    return Method(**fields)


METHODS: Mapping[str, Method] = MappingProxyType({row.name: _public(row) for row in methods.TABLE})
