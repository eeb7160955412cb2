"""Import PyMC and nutpie with as little waiting as possible."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType
from typing import Any


class _Later(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]
        return getattr(import_module(self.__name__), name)


@contextmanager
def importing_samplers() -> Iterator[None]:
    """Import nutpie, or whatever needs it, within this."""
    collecting, later = gc.isenabled(), _Later("arviz")
    gc.disable()  # imports make many objects and no garbage
    try:
        import_module("pymc")
        # nutpie imports all of ArviZ, plots too, for a conversion that is not used here.
        sys.modules.setdefault("arviz", later)
        yield
    finally:
        if sys.modules.get("arviz") is later:
            del sys.modules["arviz"]
        if collecting:
            gc.enable()
