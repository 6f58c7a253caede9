"""Jobs that run side by side, with a progress bar."""

import sys
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

from sklearn.utils.parallel import Parallel, delayed
from tqdm import tqdm

from hrvlearn._params import check_flag, check_n_jobs

Item = TypeVar("Item")
Result = TypeVar("Result")

_LONG_RUN = 2  # s


class Jobs:
    """How many jobs run at once, and whether a bar counts them."""

    def __init__(self, n_jobs: int | None = 1, progress: bool | None = False) -> None:
        check_n_jobs(n_jobs)
        if progress is not None:
            check_flag("progress", progress)
        self.n_jobs, self.progress = n_jobs, progress

    def map(
        self, title: str, function: Callable[[Item], Result], items: Sequence[Item]
    ) -> list[Result]:
        """Apply `function` to every item, and return the results in order."""
        pool = Parallel(n_jobs=self.n_jobs, return_as="generator", max_nbytes=None)
        results = pool(delayed(function)(item) for item in items)
        return list(self.counted(title, results, len(items)))

    def counted(self, title: str, items: Iterable[Item], total: int) -> Iterable[Item]:
        """Show a bar while the items are gone through."""
        options: dict[str, Any] = {"disable": not self.progress}
        if self.progress is None:
            options = {"disable": not _is_watched(), "delay": _LONG_RUN}
        return tqdm(items, title, total, leave=False, **options)


def _is_watched() -> bool:
    in_terminal = sys.stderr is not None and sys.stderr.isatty()
    return in_terminal or "ipykernel" in sys.modules
