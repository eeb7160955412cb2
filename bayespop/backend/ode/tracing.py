"""Turn a right-hand side written in plain arithmetic into source for it and its derivatives."""

import re
from collections.abc import Callable, Sequence
from typing import Any

Rates = Callable[[Any, Sequence[Any], Sequence[Any]], Sequence[Any]]


class _Term:
    """A named value in the source, with the names of its derivatives that are not zero."""

    def __init__(self, lines: list[str], name: str, slopes: dict[int, str]) -> None:
        self.lines, self.name, self.slopes = lines, name, slopes

    def lift(self, value: Any) -> "_Term":
        return value if isinstance(value, _Term) else _Term(self.lines, f"({float(value)!r})", {})

    def _store(self, code: str) -> str:
        if re.fullmatch(r"\((\w+|1\.0)\)", code):
            return code[1:-1]
        self.lines.append(f"v{len(self.lines)} = {code}")
        return f"v{len(self.lines) - 1}"

    def _chain(self, code: str, *partials: tuple["_Term", str]) -> "_Term":
        """The value of `code`, given its derivative in each operand; there, {} is that value."""
        name = self._store(code)
        parts: dict[int, list[str]] = {}
        for operand, partial in partials:
            for index, slope in operand.slopes.items():
                factors = [f for f in (partial.format(name), slope) if f != "1.0"] or ["1.0"]
                parts.setdefault(index, []).append(" * ".join(f"({f})" for f in factors))
        return _Term(self.lines, name, {i: self._store(" + ".join(p)) for i, p in parts.items()})

    def __add__(self, other: Any) -> "_Term":
        b = self.lift(other)
        return self._chain(f"{self.name} + {b.name}", (self, "1.0"), (b, "1.0"))

    def __sub__(self, other: Any) -> "_Term":
        b = self.lift(other)
        return self._chain(f"{self.name} - {b.name}", (self, "1.0"), (b, "-1.0"))

    def __mul__(self, other: Any) -> "_Term":
        b = self.lift(other)
        return self._chain(f"{self.name} * {b.name}", (self, b.name), (b, self.name))

    def __truediv__(self, other: Any) -> "_Term":
        a, b = self, self.lift(other)
        return self._chain(f"{a.name} / {b.name}", (a, f"1 / {b.name}"), (b, f"-{{}} / {b.name}"))

    def __pow__(self, other: Any) -> "_Term":
        a, b = self, self.lift(other)
        return self._chain(
            f"{a.name} ** {b.name}",
            (a, f"{b.name} * {a.name} ** ({b.name} - 1)"),
            (b, f"{{}} * np.log({a.name}) if {a.name} != 0 else 0.0"),
        )

    __radd__, __rmul__ = __add__, __mul__

    def __rsub__(self, other: Any) -> "_Term":
        return self.lift(other) - self

    def __rtruediv__(self, other: Any) -> "_Term":
        return self.lift(other) / self

    def __rpow__(self, other: Any) -> "_Term":
        return self.lift(other) ** self

    def __neg__(self) -> "_Term":
        return self * -1

    def __bool__(self) -> bool:
        raise TypeError("A right-hand side cannot branch on its time, states or parameters.")

    def __eq__(self, other: object) -> bool:
        return bool(self)

    # NumPy's functions of these names call the methods.
    def exp(self) -> "_Term":
        return self._chain(f"np.exp({self.name})", (self, "{}"))

    def log(self) -> "_Term":
        return self._chain(f"np.log({self.name})", (self, f"1 / {self.name}"))

    def sqrt(self) -> "_Term":
        return self._chain(f"np.sqrt({self.name})", (self, "0.5 / {}"))

    def sin(self) -> "_Term":
        return self._chain(f"np.sin({self.name})", (self, f"np.cos({self.name})"))

    def cos(self) -> "_Term":
        return self._chain(f"np.cos({self.name})", (self, f"-np.sin({self.name})"))


def trace(
    rates: Rates, lines: list[str], time: str, states: list[str], parameters: list[str]
) -> list[tuple[str, dict[int, str]]]:
    """Append to `lines` the code for the rates at the named values.

    Return each rate's name, and those of its derivatives, by position in states + parameters.
    """
    inputs = [_Term(lines, name, {i: "1.0"}) for i, name in enumerate(states + parameters)]
    now, n = _Term(lines, time, {}), len(states)
    traced = [now.lift(rate) for rate in rates(now, inputs[:n], inputs[n:])]
    if len(traced) != n:
        raise ValueError(f"The right-hand side gives {len(traced)} rates for {n} states.")
    return [(rate.name, rate.slopes) for rate in traced]
