"""The tests of some rows, as numbers."""

from typing import NamedTuple

from ..._common.types import Floats, Integers, Ints
from ..._inputs.columns import NO_COLUMNS, Column, Columns, Tiny, joined_arrays, joined_column
from ..._inputs.table import holds_p_values
from ..cells.p_values import Remarks


class Batch(NamedTuple):
    """The p-values of some rows, with their codes and further columns."""

    values: Floats
    tiny: Tiny | None = None
    codes: Integers | None = None  # of the blocks; -1 where there is no label
    families: Integers | None = None  # codes too
    columns: Columns = NO_COLUMNS
    remarks: Remarks = Remarks()
    coordinates: Ints | None = None  # on the genome, if the blocks are to be listed

    @property
    def nbytes(self) -> int:
        further = [column.values for column in self.columns.values()]
        arrays = self.values, self.codes, self.families, self.coordinates, *further
        return sum(array.nbytes for array in arrays if array is not None)

    @property
    def any_tiny(self) -> bool:
        return self.tiny is not None or any(column.tiny for column in self.columns.values())

    def in_logs(self) -> "Batch":
        """The same tests on the log10 scale, where the tiny values are exact."""
        columns = {
            name: column.in_logs() if holds_p_values(name) else column
            for name, column in self.columns.items()
        }
        logs = Column(self.values, tiny=self.tiny).in_logs()
        return self._replace(values=logs.values, columns=Columns(columns))

    def only(self, places: Ints) -> "Batch":
        """The tests at these places, which ascend."""
        codes, families = (
            None if column is None else column[places] for column in (self.codes, self.families)
        )
        tiny = self.tiny and self.tiny.only(places)
        return Batch(self.values[places], tiny, codes, families, self.columns.taken(places))


def joined(batches: list[Batch]) -> Batch:
    """One or more batches joined into one.

    It empties the list, to hold little more than one copy.
    """
    p = [Column(batch.values, tiny=batch.tiny) for batch in batches]
    codes = [batch.codes for batch in batches if batch.codes is not None]
    families = [batch.families for batch in batches if batch.families is not None]
    columns = {name: [batch.columns[name] for batch in batches] for name in batches[0].columns}
    coordinates = [batch.coordinates for batch in batches if batch.coordinates is not None]
    batches.clear()
    whole = joined_column(p)
    return Batch(
        whole.values,
        whole.tiny,
        joined_arrays(codes) if codes else None,
        joined_arrays(families) if families else None,
        Columns({name: joined_column(parts) for name, parts in columns.items()}),
        coordinates=joined_arrays(coordinates) if coordinates else None,
    )
