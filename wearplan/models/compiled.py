"""The one way that hot loops are compiled."""

from collections.abc import Callable
from typing import ParamSpec, TypeVar

import numpy as np
from numba import njit
from numba.extending import register_jitable
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def kernel(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Compiles on first use, caches on disk, releases the GIL, and divides as numpy does.

    The cache is in `NUMBA_CACHE_DIR`, else beside the source, else in the user's cache folder.
    """
    try:
        return njit(cache=True, nogil=True, error_model="numpy")(function)
    except RuntimeError:  # None of the three can be written.
        return njit(nogil=True, error_model="numpy")(function)


def subroutine(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Like `kernel`, for a function that allocates nothing. Called from Python, it runs as Python.

    It has no entry point and counts no references to the arrays that it is given. Those are most
    of the time to compile and to call a small function of many arrays.
    """
    return register_jitable(_nrt=False, error_model="numpy")(function)
