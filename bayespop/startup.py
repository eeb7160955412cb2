"""Import PyMC and nutpie with as little waiting as possible."""

import gc
import sys
from functools import cache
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


@cache
def load_samplers() -> None:
    collecting, later = gc.isenabled(), _Later("arviz")
    gc.disable()  # imports make many objects and no garbage
    try:
        import_module("pymc")
        # nutpie imports all of ArviZ, plots too, for a conversion that is not used here.
        sys.modules.setdefault("arviz", later)
        import_module("bayespop.workflow")
    finally:
        if sys.modules.get("arviz") is later:
            del sys.modules["arviz"]
        if collecting:
            gc.enable()
