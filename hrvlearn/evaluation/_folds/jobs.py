"""Jobs that run side by side, with a progress bar."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import TypeVar

from joblib import effective_n_jobs, parallel_config
from sklearn.utils.parallel import Parallel, delayed
from tqdm import tqdm

from hrvlearn._parallel import showing_progress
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
        return list(self._bar(title, results, len(items)))

    @contextmanager
    def for_steps(self, title: str) -> Iterator[None]:
        """Lend the workers and the bar to the hrvlearn steps that run in this block."""
        bar = partial(self._bar, title) if self._is_shown() else None
        with (
            parallel_config(n_jobs=effective_n_jobs(self.n_jobs)),
            showing_progress(bar),
        ):
            yield

    def _bar(self, title: str, items: Iterable[Item], total: int) -> Iterable[Item]:
        delay = _LONG_RUN if self.progress is None else 0
        hidden = not self._is_shown()
        return tqdm(items, title, total, leave=False, disable=hidden, delay=delay)

    def _is_shown(self) -> bool:
        if self.progress is not None:
            return self.progress
        in_terminal = sys.stderr is not None and sys.stderr.isatty()
        return in_terminal or "ipykernel" in sys.modules
