"""Compiled kernels: numba, without the GIL, cached on disk."""

from __future__ import annotations

import functools
import hashlib
import inspect
import os
import sys
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
import numpy.typing as npt

Floats = npt.NDArray[np.float64]
Ints = npt.NDArray[np.int64]
Flags = npt.NDArray[np.bool_]
Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function on first use.

    numba notices edits only to a kernel's own file, and would keep stale copies of the kernels that it calls
    from other files. So the cache's folder is named after all the sources that the kernel's module uses.
    """
    chosen = numba.config.CACHE_DIR
    root = chosen or Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "depotlab"
    numba.config.CACHE_DIR = str(Path(root) / _sources_digest(function.__module__))
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    finally:
        numba.config.CACHE_DIR = chosen


@functools.cache
def _sources_digest(name: str) -> str:
    """A hash of a module's source, and of the modules of the kernels and named tuples that it imports."""
    digest = hashlib.sha256(inspect.getsource(sys.modules[name]).encode())
    used = set()
    for value in vars(sys.modules[name]).values():
        if isinstance(value, ModuleType):
            used.add(value.__name__)
        elif hasattr(value, "py_func") or (isinstance(value, type) and issubclass(value, tuple)):
            used.add(value.__module__)
    for module in sorted(used - {name}):
        if module.startswith(f"{__package__}."):
            digest.update(_sources_digest(module).encode())
    return digest.hexdigest()[:16]
