"""GWAS-VCF: a text table, with a further column for each field of FORMAT."""

import re
from collections.abc import Iterator, Sequence

import polars as pl

from ..._common.types import Bools
from .delimited import Delimited
from .table import Chunk, Table

_FORMAT = 8  # the samples follow this column
_P_FIELD = "LP"


class _Expanded(Chunk):
    """A chunk of a VCF's text, which also gives each sample's FORMAT fields as columns."""

    def __init__(self, table: "Vcf", chunk: Chunk) -> None:
        self._table, self._chunk, self.done = table, chunk, chunk.done

    def where(self, row: int) -> str:
        return self._chunk.where(row)

    def only(self, wanted: Bools) -> Chunk:
        return _Expanded(self._table, self._chunk.only(wanted))

    @property
    def nbytes(self) -> int:
        return self._chunk.nbytes

    def cells(self, indices: Sequence[int], raw: bool = False) -> list[pl.Series]:
        fields = self._table.fields
        needed = sorted({_FORMAT, *(fields[at][0] if at in fields else at for at in indices)})
        found = dict(zip(needed, self._chunk.cells(needed, raw), strict=True))
        return [
            self._field(found[_FORMAT], found[fields[at][0]], fields[at][1])
            if at in fields
            else found[at]
            for at in indices
        ]

    def _field(self, formats: pl.Series, sample: pl.Series, key: str) -> pl.Series:
        orders = {order: order.split(":") for order in formats.drop_nulls().unique()}
        places = {order: keys.index(key) for order, keys in orders.items() if key in keys}
        at = formats.replace_strict(places, default=1 << 20, return_dtype=pl.Int64)
        cells = sample.str.split(":").list.get(at, null_on_oob=True)
        if key == _P_FIELD and len(several := cells.str.contains(",", literal=True).arg_true()):
            raise ValueError(
                f"{self.where(several[0])}: {_P_FIELD} has a value for each of several alleles; "
                "give each a row of its own, as with bcftools norm -m -any"
            )
        return cells


class Vcf(Table):
    """A GWAS-VCF file as a table, with a further column for each FORMAT field of each sample."""

    is_text = True

    def __init__(self, text: Delimited, keys: list[str]) -> None:
        self.name, self._text, samples = text.name, text, range(_FORMAT + 1, len(text.columns))
        self.fields = dict(enumerate(((at, k) for at in samples for k in keys), len(text.columns)))
        prefixes = {at: f"{text.columns[at]}:" if len(samples) > 1 else "" for at in samples}
        added = [prefixes[at] + key for at, key in self.fields.values()]
        # A VCF has ID already, and GWAS-VCF repeats it among the fields.
        self.columns = text.columns + [f"FORMAT_{n}" if n in text.columns else n for n in added]

    @property
    def code_page(self) -> bool:
        return self._text.code_page

    def chunks(self) -> Iterator[Chunk]:
        return (_Expanded(self, chunk) for chunk in self._text.chunks())


def expand_if_vcf(text: Delimited) -> Table:
    if text.columns[:1] != ["#CHROM"] or text.columns[_FORMAT : _FORMAT + 1] != ["FORMAT"]:
        return text
    lines, start = text.first_lines, text.shape.header_line
    declared = (re.match(r"##FORMAT=<ID=([^,>]+)", line) for line in lines[:start])
    keys = [found[1] for found in declared if found]
    for line in lines[start:]:
        keys += ":".join(line.split("\t")[_FORMAT : _FORMAT + 1]).split(":")
    return Vcf(text, list(filter(None, dict.fromkeys(keys)))) if _P_FIELD in keys else text
