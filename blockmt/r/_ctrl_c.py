"""A repair for reticulate 1.28's handling of Ctrl-C.

Its Python handler runs R code to ask whether an interrupt is pending. Now and then R acts on the
interrupt right there, which loses it or crashes. Reading R's flags gives the same answer safely.
"""

import sys
from contextlib import suppress
from ctypes import c_int

from ._loans import r_library


def repair() -> None:
    handler, r = sys.modules.get("rpytools.signals"), r_library()
    if r is None or not hasattr(handler, "_callback"):
        return
    with suppress(ValueError):  # on Windows, R names the flag otherwise
        pending = c_int.in_dll(r, "R_interrupts_pending")
        suspended = c_int.in_dll(r, "R_interrupts_suspended")

        def is_pending(reset: bool) -> bool:
            if suspended.value or not pending.value:
                return False
            if reset:
                pending.value = 0
            return True

        vars(handler)["_callback"] = is_pending
