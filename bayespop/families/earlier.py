"""An earlier fit that is given to a model, as a `Fit` or as the path of its file."""

from os import PathLike
from typing import TYPE_CHECKING

from bayespop.base.errors import InputError

if TYPE_CHECKING:
    from bayespop.fit import Fit


def earlier_fit(given: object, family: str, taker: str) -> "Fit":
    """A usable fit of this `family`. Messages name the flag or command that is its `taker`."""
    from bayespop.fit import Fit, load

    fit = load(given) if isinstance(given, str | PathLike) else given
    if not isinstance(fit, Fit) or fit._record.family != family:
        name = fit._record.family if isinstance(fit, Fit) else ""
        found = f"{'an' if name[0] in 'aeiou' else 'a'} {name} fit" if name else "no fit"
        raise InputError(f"{taker} was given {found}. Give the result of `bayespop fit {family}`.")
    if fit._record.status == "failed":
        raise InputError(f"{taker} was given a fit that failed. {fit.diagnose().messages[0]}")
    return fit
