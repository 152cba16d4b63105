"""The table of atoms. A row holds all that fgpdsl knows about one function.

Outside its domain a function takes its value at the nearest edge, so that rounding at the edge does no harm;
domains are enforced as constraints of their own.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal

import numpy as np
import sympy

from fgpdsl.calculus import intervals
from fgpdsl.calculus.intervals import Interval, increasing, wave
from fgpdsl.ir import nonlinear_program as nl
from fgpdsl.ir.arrays import Floats
from fgpdsl.ir.expression import Expression
from fgpdsl.ir.template import CACHED, Template, derivative, varies

CONVEX, STRAIGHT, CONCAVE, UNKNOWN = 1, 0, -1, 2

_MOST_EXPONENT = 30.0
"""How far from 0 the cone of `exp` is centred. Farther follows larger values, with coefficients nearer to 0."""
_OFF_ZERO = 2e-9
"""How far the argument of `u*log(u)` is moved from 0 for a solver. SCIP would take less for 0."""


@dataclass(frozen=True)
class Formula:
    """An atom in terms of others, for a solver that lacks it."""

    plain: Callable[..., Template]
    wide: Callable[..., Template] | None = None
    """For the ranges on which a part of the plain form grows beyond what a solver can hold."""


@dataclass(frozen=True)
class Equation:
    """An atom that no formula gives: its value is the one `t` in its range with `residual(t, u) == 0`."""

    residual: Callable[[Template, Template], Template]


Cone = Callable[
    [Expression, Expression, Expression, Floats, Floats], tuple[Expression, Expression, Expression]
]
"""From `u`, `t`, 1, and the usual value and size of `u`: `(x, y, z)` near 1 with `y*exp(x/y) <= z`.

That is the exponential cone, and says `t >= f(u)` of a convex atom and `t >= -f(u)` of a concave one.
"""


@dataclass(frozen=True)
class Atom:
    form: Any
    """The SymPy function, which has the derivative."""
    value: Callable[..., Floats]
    """At the edge of a closed domain, this is the limit from the inside."""
    enclose: Callable[..., Interval]
    """Every proof rests on it, so it must hold on any interval, infinite ends included."""
    stated: str | Formula | Equation | None = None
    """In an NL file, for SCIP and for Gurobi: an operator that all three know, or else how to do without."""
    domain: Literal["real", "nonnegative", "positive"] = "real"
    curvature: int = UNKNOWN
    turn: float = -np.inf
    """Its monotonicity: a convex atom falls up to this argument and rises from it, and a concave one the reverse."""
    cone: Cone | None = None
    """None for an atom that is the largest of `pieces`, and for one whose curvature changes."""
    pieces: Callable[..., list[Expression]] | None = None
    """Linear functions of the arguments."""
    asymptotes: tuple[float, ...] = ()
    """Values that it never takes, although it is rounded to them."""
    period: float = np.inf


def _form(name: str, slope: Callable[..., Template], **methods: Callable[..., Any]) -> Any:
    """A SymPy function of real arguments. SymPy's own `Abs` and `Max` differentiate as complex ones."""
    methods["_eval_derivative"] = lambda self, x: slope(x, *self.args)
    return type(name, (sympy.Function,), methods)


def _spelt_out(call: Template, printer: Any) -> str:
    return f"({printer.doprint(call.args[0] * sympy.log(call.args[0]))})"


impulse = _form("impulse", lambda x, u: sympy.nan)
step = _form("step", lambda x, u: impulse(u) * u.diff(x))
absolute = _form("abs", lambda x, u: (2 * step(u) - 1) * u.diff(x))
either: Any = _form(
    "either", lambda x, u, a, b: impulse(u) * (u.diff(x) * (a - b)) + either(u, a.diff(x), b.diff(x))
)
"""`a` where u is positive and `b` where it is negative. Unlike a sum, it leaves intervals nothing to cancel."""
maximum = _form("max", lambda x, a, b: either(a - b, a.diff(x), b.diff(x)))
power: Any = _form("pow", lambda x, u, p: p * power(u, p - 1) * u.diff(x))
"""A fractional power whose exponent differs from term to term."""
tanh: Any = _form("tanh", lambda x, u: (1 - tanh(u) ** 2) * u.diff(x))
"""SymPy's own can take minutes to ask whether its value is real."""
atan = _form("atan", lambda x, u: u.diff(x) / (1 + u**2))
xlogx = _form("xlogx", lambda x, u: (sympy.log(u) + 1) * u.diff(x), _sympystr=_spelt_out)
"""`u*log(u)`, which is 0 at 0. `edges.py` finds it in products."""
positive = _form("positive", lambda x, u: u.diff(x))
"""`u`, where it must be positive. It marks one side of a denominator while logic is lowered."""
column = _form("column", lambda x, u, least: u.diff(x))
"""In a `Formula`: `u` as a column of its own, whose bounds are the range of `u` from `least` on."""


def _log(u: Floats) -> Floats:
    return np.log(np.maximum(u, 0.0))


def _sqrt(u: Floats) -> Floats:
    return np.sqrt(np.maximum(u, 0.0))


def _xlogx(u: Floats) -> Floats:
    return np.maximum(u, 0.0) * np.log(np.where(u > 0, u, 1.0))


def _xlogx_over(u: Interval) -> Interval:
    return _xlogx(np.clip(1 / np.e, *u)), np.maximum(_xlogx(u[0]), _xlogx(u[1]))


def _impulse(u: Interval) -> Interval:
    return np.zeros_like(u[0]), np.where((u[0] <= 0) & (u[1] >= 0), np.inf, 0.0)


def _either(u: Floats, a: Floats, b: Floats) -> Floats:
    return np.where(u > 0, a, np.where(u < 0, b, (a + b) / 2))


def _either_over(u: Interval, a: Interval, b: Interval) -> Interval:
    low, high = (
        np.where(u[0] > 0, a[end], np.where(u[1] < 0, b[end], both(a[end], b[end])))
        for end, both in enumerate((np.minimum, np.maximum))
    )
    return low, high


def _exp_cone(
    u: Expression, t: Expression, one: Expression, usual: Floats, size: Floats
) -> tuple[Expression, Expression, Expression]:
    centre = np.clip(usual, -_MOST_EXPONENT / 10, _MOST_EXPONENT)
    return u.plus(-centre), one, t.times(np.exp(-centre))


def _wide_tanh(u: Template) -> Template:
    """`tanh(max(u, 0)) - tanh(max(-u, 0))`, in which no exponent is positive."""
    above, below = (2 / (1 + sympy.exp(-2 * column(maximum(side, 0), 0))) for side in (u, -u))
    return above - below


def _shifted_xlogx(u: Template) -> Template:
    """No solver evaluates `0*log(0)`, and SCIP 10 corrupts its memory on it. The shift is worth less than 5e-8."""
    shifted = column(u + _OFF_ZERO, _OFF_ZERO)
    return shifted * sympy.log(shifted)


FUNCTIONS = {
    "exp": Atom(
        sympy.exp, np.exp, intervals.exponential, nl.EXP, curvature=CONVEX, cone=_exp_cone, asymptotes=(0.0,)
    ),
    "log": Atom(
        sympy.log,
        _log,
        increasing(_log),
        nl.LOG,
        domain="positive",
        curvature=CONCAVE,
        turn=np.inf,
        cone=lambda u, t, one, usual, m: (t.times(-1.0).plus(-np.log(m)), one, u.times(1 / m)),
    ),
    # SymPy makes a power of it.
    "sqrt": Atom(sympy.sqrt, _sqrt, increasing(_sqrt), domain="nonnegative"),
    "abs": Atom(
        absolute,
        np.abs,
        intervals.magnitude,
        nl.ABS,
        curvature=CONVEX,
        turn=0.0,
        pieces=lambda u: [u, u.times(-1.0)],
    ),
    "sin": Atom(sympy.sin, np.sin, wave(np.sin, np.pi / 2), nl.SIN, period=2 * np.pi),
    "cos": Atom(sympy.cos, np.cos, wave(np.cos, 0.0), nl.COS, period=2 * np.pi),
    "tanh": Atom(
        tanh,
        np.tanh,
        increasing(np.tanh),
        Formula(lambda u: 1 - 2 / (sympy.exp(2 * u) + 1), _wide_tanh),
        asymptotes=(-1.0, 1.0),
    ),
    "atan": Atom(
        atan,
        np.arctan,
        increasing(np.arctan),
        # By the half angle, whose tangent is within 1. SCIP cuts off optima of `sin(t) == u*cos(t)`.
        Equation(lambda t, u: sympy.sin(t / 2) - u / (1 + sympy.sqrt(1 + u**2)) * sympy.cos(t / 2)),
        asymptotes=(-np.pi / 2, np.pi / 2),
    ),
}
"""The language's functions of one argument."""

ATOMS = {
    atom.form: atom
    for atom in (
        *FUNCTIONS.values(),
        Atom(
            maximum,
            np.maximum,
            increasing(np.maximum),
            Formula(lambda a, b: (a + b + absolute(a - b)) / 2),
            curvature=CONVEX,
            pieces=lambda a, b: [a, b],
        ),
        Atom(
            xlogx,
            _xlogx,
            _xlogx_over,
            Formula(_shifted_xlogx),
            domain="nonnegative",
            curvature=CONVEX,
            turn=1 / np.e,
            cone=lambda u, t, one, usual, m: ((u.times(np.log(m)) - t).times(1 / m), u.times(1 / m), one),
        ),
        Atom(
            power,
            lambda u, p: np.maximum(u, 0.0) ** p,
            lambda u, p: intervals.fractional_power(u, p[0]),
            nl.POWER,
            domain="nonnegative",
        ),
        Atom(
            positive,
            lambda u: np.maximum(u, 0.0),
            increasing(lambda u: np.maximum(u, 0.0)),
            domain="positive",
        ),
        Atom(column, lambda u, least: u, lambda u, least: u),
        Atom(step, lambda u: np.heaviside(u, 0.5), lambda u: (1.0 * (u[0] > 0), 1.0 * (u[1] >= 0))),
        Atom(either, _either, _either_over),
        Atom(impulse, np.zeros_like, _impulse),
    )
}
"""Everything that can stand in a template or its derivatives, by its SymPy form. Sums, products and powers aside."""


@lru_cache(CACHED)
def calls(template: Template) -> tuple[tuple[Template, Atom], ...]:
    """Each call of an atom on variables, outermost first."""
    nodes = dict.fromkeys(sympy.preorder_traversal(template))
    return tuple((node, ATOMS[node.func]) for node in nodes if node.func in ATOMS and varies(node))


@dataclass(frozen=True)
class Restriction:
    """A place in a template where a function takes only some arguments."""

    function: str
    argument: Template
    nonnegative: bool
    nonzero: bool

    @property
    def curved(self) -> bool:
        """Whether the argument can come to zero and turn back, as `x^2` does."""
        return varies(derivative(self.argument))


@lru_cache(CACHED)
def restrictions(template: Template) -> tuple[Restriction, ...]:
    """Innermost first."""
    found = [each for part in template.args for each in restrictions(part)]
    if not varies(template):
        return ()
    if template.is_Pow:
        fractional = not float(template.exp).is_integer()
        if fractional or template.exp < 0:
            name = "sqrt" if template.exp == sympy.S.Half else "the power" if fractional else "the division"
            found.append(Restriction(name, template.base, fractional, bool(template.exp < 0)))
    elif (atom := ATOMS.get(template.func)) and atom.domain != "real":
        name = {power: "the power", xlogx: "log"}.get(template.func, template.func.__name__)
        found.append(Restriction(name, template.args[0], True, atom.domain == "positive"))
    return tuple(dict.fromkeys(found))


@lru_cache(CACHED)
def piecewise_linear(template: Template) -> bool:
    """Whether it is made of sums, multiples, `max` and `abs` alone."""
    parts = [part for part in template.args if varies(part)]
    atom = ATOMS.get(template.func)
    straight = template.is_Add or (atom and atom.pieces) or (template.is_Mul and len(parts) == 1)
    return not parts or bool(straight and all(map(piecewise_linear, parts)))
