"""The one way that hot loops are compiled."""

from collections.abc import Callable
from functools import cache, partial
from hashlib import blake2b
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import numpy as np
from numba import njit
from numba.extending import register_jitable
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]
Fields = tuple[Any, ...]
"""A named tuple as a plain one, for a kernel that is called often: numba reads names slowly."""

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def kernel(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Compiles on first use, caches on disk, releases the GIL, and divides as numpy does.

    The cache is in `NUMBA_CACHE_DIR`, else beside the source, else in the user's cache folder.
    """
    return _compiled(function, counts_references=True)


def lean_kernel(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Like `kernel`, but cheaper to call from Python, since it only borrows its arrays.

    It can make no array, and must call no kernel that returns one: nothing would free that.
    """
    return _compiled(function, counts_references=False)


def subroutine(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Like `kernel`, for a function that allocates nothing. Called from Python, it runs as Python.

    It has no entry point and counts no references to the arrays that it is given. Those are most
    of the time to compile and to call a small function of many arrays.
    """
    return register_jitable(_nrt=False, error_model="numpy")(function)


def _compiled(
    function: Callable[_Arguments, _Result], counts_references: bool
) -> Callable[_Arguments, _Result]:
    # Without `_nrt`, a kernel would take the setting of the first one to call it.
    compiler = partial(njit, nogil=True, error_model="numpy", _nrt=counts_references)
    try:
        compiled = compiler(cache=True)(function)
    except RuntimeError:  # None of the three folders can be written.
        return compiler()(function)
    # numba looks only at the kernel's own file, and would go on running what an earlier release
    # compiled into it from others. It reads no further in a cache of another version.
    if hasattr(compiled, "_cache"):  # not under NUMBA_DISABLE_JIT
        compiled._cache._cache_file._version += _numerical_source()
    return compiled


@cache
def _numerical_source() -> str:
    """A digest of each module that imports this one: kernels take code and constants from those."""
    digest = blake2b(Path(__file__).read_bytes(), digest_size=12)
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        if __name__.encode() in (source := path.read_bytes()):
            digest.update(source)
    return digest.hexdigest()
