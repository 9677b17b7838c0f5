"""Compiled kernels. They take clean arrays, fill the buffers given and release the GIL.

NaN marks a missing value everywhere. Values are p-values or their logarithms (see
arithmetic.pxi), so a smaller value is always the stronger evidence.
"""

from collections import namedtuple as _namedtuple

import numpy as _numpy

from cpython.pycapsule cimport PyCapsule_GetPointer, PyCapsule_New
from libc.float cimport DBL_MAX
from libc.math cimport INFINITY, NAN, exp, expm1, floor, log, log1p, log10, nextafter, pow
from libc.stddef cimport ptrdiff_t
from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport calloc, free, malloc
from libc.string cimport memchr, memcpy, memmove, memset

ctypedef fused code_t:
    int32_t
    int64_t

cdef enum:
    TILE = 2048  # values handled at a time, so that a second look finds them in the L1 cache

include "dispatch.pxi"
include "arithmetic.pxi"
include "ordering.pxi"
include "runs.pxi"
include "summary.pxi"
include "elementwise.pxi"
include "weights.pxi"
include "search.pxi"
include "rows.pxi"
include "odds.pxi"
include "lookup.pxi"
include "buckets.pxi"
include "partition.pxi"
include "ranked_rows.pxi"
include "sorting.pxi"
include "crossing.pxi"
include "trimmed.pxi"
include "blocks_first.pxi"
include "hommel.pxi"
include "lowest_slope.pxi"
include "lines.pxi"
include "fields.pxi"
include "arrow_text.pxi"
