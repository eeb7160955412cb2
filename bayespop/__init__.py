"""Bayesian population ecology: from a field spreadsheet to a report you can trust.

The names in ``__all__`` are the public interface. Submodules are internal.
"""

from importlib.metadata import version
from typing import TYPE_CHECKING, Any

from bayespop.analysis import demo, run
from bayespop.errors import InputError
from bayespop.families.competition import Competition
from bayespop.families.migration import Migration

if TYPE_CHECKING:
    from bayespop.fit import Fit, compare, load

__version__ = version("bayespop")
__all__ = ["Competition", "Fit", "InputError", "Migration", "compare", "demo", "load", "run"]


def __getattr__(name: str) -> Any:
    # These need ArviZ, which reading and checking a file should not wait for.
    if name in ("Fit", "compare", "load"):
        from bayespop import fit

        return getattr(fit, name)
    raise AttributeError(f"module 'bayespop' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
