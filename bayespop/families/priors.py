"""Priors as plain data: read from text, checked, described, and turned into PyMC variables."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from bayespop.errors import InputError, suggest

Support = Literal["real", "positive"]

_Z95 = 1.959964
_ARGUMENTS = {
    "normal": ("mu", "sigma"),
    "lognormal": ("mu", "sigma"),
    "uniform": ("lower", "upper"),
    "gamma": ("alpha", "beta"),
    "halfnormal": ("sigma",),
    "exponential": ("lam",),
}
_KINDS: dict[Support, tuple[str, ...]] = {
    "real": ("normal", "uniform"),
    "positive": tuple(_ARGUMENTS),
}


@dataclass(frozen=True)
class Parameter:
    """A name that takes a prior. With `dim`, ``name[label]`` sets one element's prior."""

    name: str
    support: Support
    meaning: str
    dim: str | None = None


@dataclass(frozen=True)
class Prior:
    """A distribution with PyMC's arguments. On a positive scale, a normal is cut off at 0."""

    kind: str
    args: tuple[float, ...]

    def __str__(self) -> str:
        return f"{self.kind}({', '.join(repr(float(arg)) for arg in self.args)})"

    def interval(self, support: Support) -> tuple[float, float]:
        """The central 95% of the distribution."""
        from scipy import stats

        a, b = self.args[0], self.args[-1]
        floor = -a / b if support == "positive" and self.kind == "normal" else -math.inf
        law = {
            "normal": lambda: stats.truncnorm(floor, math.inf, a, b),
            "lognormal": lambda: stats.lognorm(b, scale=math.exp(a)),
            "uniform": lambda: stats.uniform(a, b - a),
            "gamma": lambda: stats.gamma(a, scale=1 / b),
            "halfnormal": lambda: stats.halfnorm(scale=a),
            "exponential": lambda: stats.expon(scale=1 / a),
        }[self.kind]()
        low, high = law.interval(0.95)
        return float(low), float(high)


def normal(mean: float, sd: float) -> Prior:
    return Prior("normal", (float(mean), float(sd)))


def lognormal(median: float, log_sd: float) -> Prior:
    return Prior("lognormal", (math.log(median), float(log_sd)))


def gamma(mean: float, shape: float) -> Prior:
    return Prior("gamma", (float(shape), float(shape / mean)))


def parse(name: str, spec: object, parameters: Sequence[Parameter]) -> Prior:
    """Read ``kind(a, b)``, or a plausible range as ``low..high`` or a pair. Runs no code."""
    known = {parameter.name: parameter for parameter in parameters}
    base, bracket, _ = str(name).partition("[")
    if base not in known:
        raise InputError(f"There is no prior named {name!r}. {suggest(base, known, 'priors')}")
    if bracket and not known[base].dim:
        raise InputError(f"The prior {name!r} takes no index. Write {base!r}.")
    support = known[base].support
    text = "..".join(map(str, spec)) if isinstance(spec, list | tuple) else str(spec).strip()

    def bad(reason: str) -> InputError:
        return InputError(f"The prior {name}={text} {reason}")

    call = re.fullmatch(r"([\w-]+)\s*\((.*)\)", text)
    try:
        args = tuple(
            float(part) for part in (call[2].split(",") if call else re.split(r"\.{2,}", text))
        )
    except ValueError:
        args = ()
    if not args or not all(map(math.isfinite, args)) or (not call and len(args) != 2):
        raise bad(
            "cannot be read. Give a plausible range of numbers, such as 10..40, "
            "or a distribution, such as normal(25, 8). Write dates as days of the year."
        )
    if not call:
        low, high = args
        if low >= high:
            raise bad("must run from a lower value to a higher one.")
        if support == "real":
            return normal((low + high) / 2, (high - low) / (2 * _Z95))
        if low <= 0:
            raise bad(f"must start above 0, as {base} is positive.")
        return lognormal(math.sqrt(low * high), math.log(high / low) / (2 * _Z95))

    kind = re.sub("[-_]", "", call[1].lower())
    if kind not in _KINDS[support]:
        raise bad(f"names no distribution that suits {base}. {suggest(kind, _KINDS[support])}")
    names = _ARGUMENTS[kind]
    if len(args) != len(names):
        raise bad(f"must be written {kind}({', '.join(names)}).")
    for argument, value in zip(names, args, strict=True):
        if argument not in ("mu", "lower", "upper") and value <= 0:
            raise bad(f"needs {argument} above 0.")
    if kind == "uniform" and args[0] >= args[1]:
        raise bad("needs lower below upper.")
    if kind == "uniform" and support == "positive" and args[0] < 0:
        raise bad(f"must not start below 0, as {base} is positive.")
    if kind == "lognormal" and abs(args[0]) > 40:
        raise bad("is impossibly far out: mu is the natural log of the median.")
    return Prior(kind, args)


def variable(parameter: Parameter, priors: Mapping[str, Prior]) -> Any:
    """Add `parameter` to the current PyMC model, with its prior's arguments as data."""
    import pymc as pm
    import pytensor.tensor as pt

    name, dim = parameter.name, parameter.dim

    def add(name: str, kind: str, args: Sequence[Any], dim: str | None = None) -> Any:
        data = {
            argument: pm.Data(f"{name}_prior_{argument}", value, dims=dim)
            for argument, value in zip(_ARGUMENTS[kind], args, strict=True)
        }
        if kind == "normal" and parameter.support == "positive":
            return pm.TruncatedNormal(name, lower=0, dims=dim, **data)
        law = {"lognormal": "LogNormal", "halfnormal": "HalfNormal"}.get(kind, kind.title())
        return getattr(pm, law)(name, dims=dim, **data)

    if dim is None:
        return add(name, priors[name].kind, priors[name].args)
    each = {key: prior for key, prior in priors.items() if key.startswith(f"{name}[")}
    kinds = {prior.kind for prior in each.values()}
    if len(kinds) == 1:
        columns = zip(*(prior.args for prior in each.values()), strict=True)
        return add(name, kinds.pop(), [list(column) for column in columns], dim)
    parts = [add(scalar_name(key), prior.kind, prior.args) for key, prior in each.items()]
    return pm.Deterministic(name, pt.stack(parts), dims=dim)


def scalar_name(key: str) -> str:
    """The PyMC name of an element whose prior differs in kind from its siblings'."""
    return key.replace("[", "_").rstrip("]")
