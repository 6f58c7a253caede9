"""Settings of the C libraries under which rows are worked on."""

import threading
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

_SCRATCH_BYTES = 31 * 2**20  # just under the most that glibc adapts to


def one_blas_thread() -> AbstractContextManager[Any]:
    """Limit BLAS to one thread.

    Its own threads would fight with `n_jobs` for the cores. Only the main thread sets
    the limit: it is often the whole process's, and overlapping callers would restore
    it in the wrong order.
    """
    if threading.current_thread() is threading.main_thread():
        blas = _blas_libraries()
        # Asking costs a fraction of setting the limit and lifting it again.
        for library in blas.lib_controllers:
            if library.get_num_threads() != 1:
                return blas.limit(limits=1)
    return nullcontext()


@cache
def reuse_freed_memory() -> None:
    """Free one large block, after which glibc keeps smaller ones for the next row.

    Until then it returns each row's temporary arrays to the system, and faulting their
    pages in again can take half of the time. The block itself is never touched.
    """
    np.empty(_SCRATCH_BYTES, np.uint8)


@cache
def _blas_libraries() -> ThreadpoolController:
    # Importing scikit-learn has loaded those of NumPy and SciPy.
    return ThreadpoolController().select(user_api="blas")
