"""Tables whose figures must not be read without a note."""

import copy
import html

import pandas as pd


class _Noted(pd.DataFrame):
    """A DataFrame that shows its note under itself. It is pickled as a plain one."""

    def __repr__(self) -> str:
        rows = self.to_string(
            max_rows=pd.get_option("display.max_rows"), min_rows=pd.get_option("display.min_rows")
        )
        return f"{rows}\n\n{self.attrs.get('note', '')}"

    def _repr_html_(self) -> str:
        rows = self.to_html(max_rows=pd.get_option("display.max_rows"))
        return f"{rows}<p>{html.escape(self.attrs.get('note', ''), quote=False)}</p>"

    def __reduce_ex__(self, protocol: object) -> tuple[object, ...]:
        plain = pd.DataFrame(self)
        plain.attrs = self.attrs
        return copy.copy, (plain,)


def with_note(table: pd.DataFrame, note: str) -> pd.DataFrame:
    noted = _Noted(table)
    noted.attrs["note"] = note
    return noted
