"""The error for a cached file that cannot be read."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Blame a ValueError on this file, and name the mend."""
    try:
        yield
    except ValueError as error:
        raise ValueError(
            f"{path} is damaged: {str(error).strip().rstrip('.')}. Delete it, and it is "
            "downloaded again."
        ) from None
