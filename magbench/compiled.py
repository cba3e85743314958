"""How kernels are compiled.

Numba's cache does not notice a change to a callee in another file, so a kernel calls only kernels of its
own file. Threaded kernels split their work into fixed chunks, never by thread, so that their results do
not depend on the number of threads.
"""

import logging
from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.core import event

from magbench import clock

Function = TypeVar("Function", bound=Callable[..., Any])

prange: Callable[..., range] = numba.prange

# NaN and infinity keep their meaning: the descent loop looks for them.
_FAST_MATH = {"contract", "arcp", "nsz"}


def _compile(function: Function, **options: Any) -> Function:
    options = {"fastmath": _FAST_MATH, "error_model": "numpy", "nogil": True} | options
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # no writable folder for the cache: compile in every process
        return numba.njit(**options)(function)


def kernel(function: Function) -> Function:
    """Compile a function that runs on one thread."""
    return _compile(function)


def threaded_kernel(function: Function) -> Function:
    """Compile a function whose `prange` loops run on all threads."""
    return _compile(function, parallel=True)


def summing_kernel(function: Function) -> Function:
    """A threaded kernel whose long sums may be reordered, to vectorise them.

    Not for sums that the compiler unrolls: it orders those differently for the cache than for the first run.
    """
    return _compile(function, parallel=True, fastmath=_FAST_MATH | {"reassoc"})


class _StopClocks(event.Listener):
    """Keeps compiling, and loading from the cache, out of every timing."""

    def on_start(self, _: Any) -> None:
        clock.pause()

    def on_end(self, _: Any) -> None:
        clock.resume()


class _Announce(event.Listener):
    announced = False

    def on_start(self, _: Any) -> None:
        if not self.announced:
            self.announced = True
            logging.getLogger("magbench").info("Compiling kernels, once per install. This is not timed.")

    def on_end(self, _: Any) -> None:
        pass


event.register("numba:compiler_lock", _StopClocks())
event.register("numba:compile", _Announce())
