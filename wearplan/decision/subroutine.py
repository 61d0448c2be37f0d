"""Compiles the parts of a kernel that only other compiled code calls."""

from collections.abc import Callable
from typing import ParamSpec, TypeVar

from numba.extending import register_jitable

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def subroutine(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Like `kernel`, for a function that allocates nothing. Called from Python, it runs as Python.

    It has no entry point and counts no references to the arrays that it is given. Those are most
    of the time to compile and to call a small function of many arrays.
    """
    return register_jitable(_nrt=False, error_model="numpy")(function)
