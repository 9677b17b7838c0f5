"""Compiled kernels. They take clean arrays, fill the buffers given and release the GIL.

NaN marks a missing value everywhere. Values are p-values or their logarithms (see
arithmetic.pxi), so a smaller value is always the stronger evidence.
"""

from collections import namedtuple as _namedtuple

import numpy as _numpy

from cpython.object cimport PyObject
from cpython.pycapsule cimport PyCapsule_GetPointer, PyCapsule_New
from libc.float cimport DBL_EPSILON, DBL_MAX
from libc.math cimport (
    INFINITY, M_LN2, M_PI, M_SQRT2, NAN, atan2, copysign, erf, erfc, exp, expm1, fabs, floor,
    lgamma, log, log1p, log10, nextafter, pow, sqrt,
)
from libc.stddef cimport ptrdiff_t
from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport calloc, free, malloc, realloc
from libc.string cimport memchr, memcmp, memcpy, memmove, memset

ctypedef fused code_t:
    int32_t
    int64_t

cdef enum:
    TILE = 2048  # values handled at a time, so that a second look finds them in the L1 cache

include "vector/dispatch.pxi"
include "stats/arithmetic.pxi"
include "stats/ordering.pxi"
include "stats/runs.pxi"
include "stats/summary.pxi"
include "stats/subblocks.pxi"
include "stats/elementwise.pxi"
include "stats/weights.pxi"
include "stats/tails.pxi"
include "stats/combinations.pxi"
include "stats/steps/search.pxi"
include "stats/steps/rows.pxi"
include "stats/steps/nonlinear.pxi"
include "stats/steps/lookup.pxi"
include "stats/steps/buckets.pxi"
include "stats/steps/partition.pxi"
include "stats/steps/ranked_rows.pxi"
include "stats/steps/sorting.pxi"
include "stats/steps/crossing.pxi"
include "stats/steps/trimmed.pxi"
include "stats/steps/trimmed_levels.pxi"
include "stats/steps/blocks_first.pxi"
include "stats/steps/hommel.pxi"
include "stats/lowest_slope.pxi"
include "text/lines.pxi"
include "text/fields.pxi"
include "text/arrow_text.pxi"
include "text/label_keys.pxi"
include "text/distinct.pxi"
