"""Compiled code kept on disk between runs. Losing any of it costs only time.

An entry is written whole or not at all, and carries a checksum, so runs may share the folder.
"""

import atexit
import hashlib
import os
import pickle
import shutil
import sys
import tempfile
import time
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from bayespop.base.errors import InputError
from bayespop.base.files import replacing

_LIBRARIES = ("pymc", "pytensor", "numba", "llvmlite", "numpy", "scipy", "cloudpickle")
_SUFFIX = ".compiled"
_KEPT_FOR = 60 * 86400  # seconds since its last use


def load(key: str) -> Any:
    """What was saved under `key` with these library versions, or None."""
    try:
        content = (path := _path(key)).read_bytes()
        if hashlib.sha256(content[32:]).digest() != content[:32]:
            return None
        with suppress(OSError):
            path.touch()
        return pickle.loads(content[32:])
    except Exception:  # unpickling can raise anything, and compiling again mends it all
        return None


def save(key: str, value: object) -> None:
    import cloudpickle

    with suppress(OSError, InputError, pickle.PicklingError, RecursionError):
        content = cloudpickle.dumps(value)
        with replacing(_path(key)) as scratch:
            scratch.write_bytes(hashlib.sha256(content).digest() + content)
        for old in folder().glob(f"*{_SUFFIX}"):
            if time.time() - old.stat().st_mtime > _KEPT_FOR:
                old.unlink()


@cache
def code_stamp() -> str:
    """Changes with any of this package's code, even if its version number does not."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parents[1].rglob("*.py"), key=Path.as_posix):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


@cache
def folder() -> Path:
    """The first that can be written: BAYESPOP_CACHE or the user's cache, then a temporary one."""
    from platformdirs import user_cache_path

    if _writable(path := Path(os.environ.get("BAYESPOP_CACHE") or user_cache_path("bayespop"))):
        return path
    if hasattr(os, "getuid"):
        path = Path(tempfile.gettempdir(), f"bayespop-cache-{os.getuid()}")
        # Entries are code, so in a shared place nobody else may have been able to write them.
        if _writable(path) and (s := path.lstat()).st_uid == os.getuid() and not s.st_mode & 0o022:
            return path
    path = Path(tempfile.mkdtemp(prefix="bayespop-"))
    atexit.register(shutil.rmtree, path, ignore_errors=True)
    return path


def shelter_pytensor() -> None:
    """PyTensor cannot be imported without a folder to write to, so find it one if home has none."""
    flags = os.environ.get("PYTENSOR_FLAGS", "")
    if os.name == "nt" or "compiledir" in flags or "pytensor" in sys.modules:
        return
    own = os.path.expanduser("~/.pytensor")
    if not os.access(own if os.path.exists(own) else os.path.dirname(own), os.W_OK | os.X_OK):
        os.environ["PYTENSOR_FLAGS"] = f"{flags},base_compiledir={folder() / 'pytensor'}".strip(",")


def _writable(path: Path) -> bool:
    with suppress(OSError):
        path.mkdir(mode=0o700, parents=True, exist_ok=True)
    return os.path.isdir(path) and os.access(path, os.W_OK | os.X_OK)


@cache
def _versions() -> str:
    return " ".join([sys.version, *map(version, _LIBRARIES)])


def _path(key: str) -> Path:
    return folder() / (hashlib.sha256(f"{_versions()} {key}".encode()).hexdigest()[:40] + _SUFFIX)
