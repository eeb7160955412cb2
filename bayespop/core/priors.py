"""Priors as plain data: read from text, checked and described."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from bayespop.base.errors import InputError, suggest

Support = Literal["real", "positive", "share", "above one"]

_Z95 = 1.959964
ARGUMENTS = {
    "normal": ("mu", "sigma"),
    "lognormal": ("mu", "sigma"),
    "uniform": ("lower", "upper"),
    "gamma": ("alpha", "beta"),
    "halfnormal": ("sigma",),
    "exponential": ("lam",),
    "beta": ("alpha", "beta"),
}
_KINDS: dict[Support, tuple[str, ...]] = {
    "real": ("normal", "uniform"),
    "positive": ("normal", "lognormal", "uniform", "gamma", "halfnormal", "exponential"),
    "share": ("beta", "normal", "uniform"),
    "above one": ("normal", "uniform"),
}
BOUNDS: dict[Support, tuple[float, float]] = {
    "real": (-math.inf, math.inf),
    "positive": (0, math.inf),
    "share": (0, 1),
    "above one": (1, math.inf),
}
_WORDS = {"positive": "positive", "share": "between 0 and 1", "above one": "at least 1"}


@dataclass(frozen=True)
class Parameter:
    """A name that takes a prior. With `dim`, ``name[label]`` sets one element's prior."""

    name: str
    support: Support
    meaning: str
    dim: str | None = None
    instead_of: str = ""  # a prior given for this takes the place of that parameter's
    # With `dim`: its name in the model, if a quantity of another shape has `name`.
    variable: str = ""


@dataclass(frozen=True)
class Prior:
    """A distribution with PyMC's arguments. A normal is cut off at the parameter's bounds."""

    kind: str
    args: tuple[float, ...]

    def __str__(self) -> str:
        return f"{self.kind}({', '.join(repr(float(arg)) for arg in self.args)})"

    def interval(self, support: Support) -> tuple[float, float]:
        """The central 95% of the distribution."""
        from scipy import stats

        a, b = self.args[0], self.args[-1]
        floor, ceiling = BOUNDS[support]
        law = {
            "normal": lambda: stats.truncnorm((floor - a) / b, (ceiling - a) / b, a, b),
            "beta": lambda: stats.beta(a, b),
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


def beta(low: float, high: float) -> Prior:
    """The beta distribution whose central 95% runs from `low` to `high`."""
    from scipy import optimize, special

    def miss(logs: Any) -> Any:
        ends = special.betaincinv(math.exp(logs[0]), math.exp(logs[1]), [0.025, 0.975])
        return special.logit(ends.clip(1e-300, 1 - 1e-16)) - special.logit([low, high])

    mean = (low + high) / 2
    size = mean * (1 - mean) * (2 * _Z95 / (high - low)) ** 2
    fitted = optimize.least_squares(miss, [math.log(mean * size), math.log((1 - mean) * size)])
    return Prior("beta", tuple(float(f"{math.exp(log):.6g}") for log in fitted.x))


def parse(name: str, spec: object, parameters: Sequence[Parameter]) -> Prior:
    """Read ``kind(a, b)``, or a plausible range as ``low..high`` or a pair. Runs no code."""
    known = {parameter.name: parameter for parameter in parameters}
    base, bracket, _ = str(name).partition("[")
    if base not in known:
        raise InputError(f"There is no prior named {name!r}. {suggest(base, known, 'priors')}")
    if bracket and not known[base].dim:
        raise InputError(f"The prior {name!r} takes no index. Write {base!r}.")
    support = known[base].support
    floor, ceiling = BOUNDS[support]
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
        if low <= 0 <= floor or low < floor:
            raise bad(f"must start above {floor}, as {base} is {_WORDS[support]}.")
        if high >= ceiling:
            raise bad(f"must end below {ceiling}, as {base} is {_WORDS[support]}.")
        if support in ("real", "above one"):
            return normal((low + high) / 2, (high - low) / (2 * _Z95))
        if support == "share":
            return beta(low, high)
        return lognormal(math.sqrt(low * high), math.log(high / low) / (2 * _Z95))

    kind = re.sub("[-_]", "", call[1].lower())
    if kind not in _KINDS[support]:
        raise bad(f"names no distribution that suits {base}. {suggest(kind, _KINDS[support])}")
    names = ARGUMENTS[kind]
    if len(args) != len(names):
        raise bad(f"must be written {kind}({', '.join(names)}).")
    for argument, value in zip(names, args, strict=True):
        if argument not in ("mu", "lower", "upper") and value <= 0:
            raise bad(f"needs {argument} above 0.")
    if kind == "uniform" and args[0] >= args[1]:
        raise bad("needs lower below upper.")
    if kind == "uniform" and args[0] < floor:
        raise bad(f"must not start below {floor}, as {base} is {_WORDS[support]}.")
    if kind == "uniform" and args[1] > ceiling:
        raise bad(f"must not end above {ceiling}, as {base} is {_WORDS[support]}.")
    if kind == "lognormal" and abs(args[0]) > 40:
        raise bad("is impossibly far out: mu is the natural log of the median.")
    return Prior(kind, args)


def chosen(
    defaults: Mapping[str, Prior], given: Mapping[str, str], parameters: Sequence[Parameter]
) -> tuple[dict[str, Prior], dict[str, str]]:
    """The priors to use, and for each that the user gave, the name that they gave it under."""
    alternatives = {each.instead_of: each.name for each in parameters}
    priors, replaced = {}, {}
    for key, default in defaults.items():
        base, bracket, label = key.partition("[")
        if (other := alternatives.get(base)) and given.keys() & {other, other + bracket + label}:
            base, key = other, other + bracket + label
        if name := next((name for name in (key, base) if name in given), None):
            replaced[key] = name
        priors[key] = parse(name, given[name], parameters) if name else default
    return priors, replaced


def scalar_name(key: str) -> str:
    """The PyMC name of an element whose prior differs in kind from its siblings'."""
    return re.sub(r"[\[/:]", "_", key.removesuffix("]"))
