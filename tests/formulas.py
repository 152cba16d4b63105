"""Random formulas as text, and Python's own reading of that text, which shares no code with ours."""

from functools import reduce

import numpy as np
from hypothesis import strategies as st

_PYTHON = {
    **{name: getattr(np, name) for name in ("exp", "log", "sqrt", "abs", "sin", "cos", "tanh", "pi")},
    "atan": np.arctan,
    "min": lambda *a: reduce(np.minimum, a),
    "max": lambda *a: reduce(np.maximum, a),
    "piecewise": lambda x, points: np.interp(x, *zip(*points, strict=True)),
}

numbers = st.integers(-30, 30).filter(bool).map(lambda n: n / 10)


def python(text, **variables):
    return eval(text.replace("^", "**"), _PYTHON, variables)


def formulas(*names, smooth=False, leaves=5):
    """Defined for all real values of the names."""
    name = st.sampled_from(names)
    leaf = name | st.builds("({}*{} + {})".format, numbers, name, numbers)
    unary = ["({})^2", "({})^3", "sin({})", "cos({})", "tanh({})", "atan({})", "exp(tanh({}))", "(-{})"]
    unary += ["log(1 + ({})^2)", "sqrt(0.5 + ({})^2)", "1/(2 + sin({}))", "(1 + ({})^2)^0.3", "2^cos({})"]
    binary = ["({} + {})", "({} - {})", "({})*({})", "({})/(1 + ({})^2)"]
    if not smooth:
        unary += ["abs({})", "max({}, 0.5)", "piecewise(sin({}), [(-1, 2), (-0.2, 0), (0.5, 1), (1, -1)])"]
        binary += ["min({}, {})", "max({}, {})"]

    def larger(inner):
        return st.builds(str.format, st.sampled_from(unary), inner) | st.builds(
            str.format, st.sampled_from(binary), inner, inner
        )

    return larger(st.recursive(leaf, larger, max_leaves=leaves))


@st.composite
def intervals(draw):
    low = draw(st.integers(-30, 20)) / 10
    return low, low + draw(st.integers(1, 40)) / 10
