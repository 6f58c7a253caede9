"""Temporary folders that last as long as something reads from them."""

import shutil
import tempfile
import weakref
from pathlib import Path


class Scratch:
    """A temporary folder, removed when the last reference to this object goes."""

    def __init__(self) -> None:
        self.path = Path(tempfile.mkdtemp(prefix="hrvlearn-"))
        self.remove = weakref.finalize(self, shutil.rmtree, self.path, True)
