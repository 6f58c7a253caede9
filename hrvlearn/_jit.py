"""Compilation of sequential inner loops."""

import inspect
import zlib
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, overload

import numba

F = TypeVar("F", bound=Callable[..., Any])


@overload
def kernel(function: F, /) -> F: ...
@overload
def kernel(**options: Any) -> Callable[[F], F]: ...
def kernel(function: Any = None, /, **options: Any) -> Any:
    """Compile a function at its first call, cache it on disk and release the GIL.

    Division by zero gives inf or NaN, as in NumPy. Options go to `numba.njit`.
    """
    if function is None:
        return partial(kernel, **options)
    njit = partial(numba.njit, function, nogil=True, error_model="numpy", **options)
    # numba names a cache after its function, and watches only that function's file. A
    # kernel also holds the code and constants of its neighbours.
    name, folder = function.__qualname__, Path(inspect.getfile(function)).parent
    function.__qualname__ = f"{name}_{_checksum(folder):08x}"
    try:
        return njit(cache=True)
    except RuntimeError:
        # Neither the package folder nor the user's cache folder is writable.
        return njit()
    finally:
        function.__qualname__ = name


@cache
def _checksum(folder: Path) -> int:
    shared = [Path(__file__).with_name(name) for name in ("_lanes.py", "_nn.py")]
    sources = [*sorted(folder.glob("*.py")), *filter(Path.exists, shared)]
    return zlib.crc32(b"".join(path.read_bytes() for path in sources))
