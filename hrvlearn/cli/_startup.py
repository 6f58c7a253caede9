"""Starting quickly, and saying why when that is not possible.

Importing is most of what a command does for one short recording;
``python -m benchmarks.speed_startup`` measures it. Nothing here is done if NumPy is
already imported, since the process then belongs to a program that calls the command.
"""

import atexit
import gc
import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from hrvlearn._messages import note

COMPILING = "Compiling, which takes some seconds. Later runs reuse the result."

# scikit-learn and SciPy import these, but measuring a recording does not call them.
_SELDOM_USED = ("scipy.stats", "numpy.f2py", "numpy.testing")
# New objects between two collections. At Python's 700, the collector searches the
# modules again and again while they load.
_COLLECT_EVERY = 1_000_000


def start(*, one_recording: bool = False) -> None:
    """Prepare the process for a command that is about to import the library."""
    if "numpy" in sys.modules:
        return
    if one_recording:
        gc.set_threshold(_COLLECT_EVERY)
        atexit.register(gc.freeze)  # nor need it take the modules apart at the end
        for name in _SELDOM_USED:
            _postpone(name)
    _announce_compiling()


def _announce_compiling() -> None:
    """Say so, once, if a kernel is not in numba's cache."""
    from numba.core import event

    class Announcer(event.Listener):
        has_spoken = False

        def on_start(self, event: Any) -> None:
            if not self.has_spoken:
                self.has_spoken = True
                note(COMPILING)

        def on_end(self, event: Any) -> None:
            pass

    event.register("numba:compile", Announcer())


def _postpone(name: str) -> None:
    package, _, attribute = name.rpartition(".")
    parent = import_module(package)
    if name not in sys.modules:
        sys.modules[name] = _Postponed(name)
        setattr(parent, attribute, sys.modules[name])


class _Postponed(ModuleType):
    """Stands in for a module until one of its names is used, and then imports it.

    `importlib.util.LazyLoader` does not serve: any ``import`` statement sets it off.
    """

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.__spec__ = ModuleSpec(name, None)

    def __getattr__(self, attribute: str) -> Any:
        # `inspect` and `warnings` ask every module for names such as __file__.
        if attribute.startswith("__") and attribute not in ("__path__", "__all__"):
            raise AttributeError(attribute)
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]
        return getattr(import_module(self.__name__), attribute)
