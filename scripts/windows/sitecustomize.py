"""Gives Python under Wine the coarse clock of Windows, without which Dask's cluster never starts.

Dask waits there for several equal readings of the time. For the tests only.
"""

import time

_TICKS = 64  # in a second
time.time = lambda: time.time_ns() * _TICKS // 10**9 / _TICKS
