"""numba's machine code in the cache. This uses numba's non-public API.

numba's own cache needs a folder beside the source or in the home, and fails on a damaged file.
"""

import hashlib
import inspect
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

from bayespop.backend import cache


def load(key: str) -> Any:
    """The compile result saved under `key` for this processor, or None."""
    with suppress(Exception), global_compiler_lock:
        if (stored := cache.load(_for_processor(key))) is not None:
            # Loading code needs only the runtime, not the slow imports that compiling does.
            rtsys.initialize(cpu_target.target_context)
            return CompileResult._rebuild(cpu_target.target_context, *stored)
    return None


def save(key: str, result: Any) -> None:
    with suppress(Exception), global_compiler_lock:
        # Either of these would tie the code to addresses in this process.
        if not result.library.has_dynamic_globals and not result.lifted:
            cache.save(_for_processor(key), result._reduce())


def cached[Jitted](function: Jitted) -> Jitted:
    """Keep a jitted function's code until its file, or a value that it closes over, changes."""
    with suppress(AttributeError, OSError):
        function._cache = _Cache(function.py_func)  # type: ignore[attr-defined]
    return function


class _Cache(NullCache):
    def __init__(self, function: Any) -> None:
        source = hashlib.sha256(Path(inspect.getfile(function)).read_bytes()).hexdigest()
        closed = [cell.cell_contents for cell in function.__closure__ or ()]
        self._key = f"{source} {function.__qualname__} {closed}"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        return load(f"{self._key} {sig}")

    def save_overload(self, sig: Any, cres: Any) -> None:
        save(f"{self._key} {sig}", cres)


def _for_processor(key: str) -> str:
    return f"{key} {cpu_target.target_context.codegen().magic_tuple()}"
