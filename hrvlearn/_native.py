"""Settings of the C libraries under which rows are worked on."""

from contextlib import AbstractContextManager, nullcontext
from functools import cache
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

_SCRATCH_BYTES = 31 * 2**20  # just under the most that glibc adapts to


def one_blas_thread() -> AbstractContextManager[Any]:
    """Limit BLAS to one thread.

    It splits a long sum among its threads, so the last digits would depend on their
    number, which differs between a process and its workers. They would also fight with
    `n_jobs` for the cores.
    """
    libraries = _blas_libraries()
    # If another thread has set the limit, restoring it later would make it last.
    if all(library.num_threads == 1 for library in libraries.lib_controllers):
        return nullcontext()
    return libraries.limit(limits=1)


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
