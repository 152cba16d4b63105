"""A modelling language and compiler for fuzzy goal programming.

The names in `__all__` are the public interface. They load on first use, so that the command line starts fast.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fgpdsl.data import forks as _forks  # noqa: F401  # It must hear of every fork from now on.
from fgpdsl.errors import FgpError, ModelError, UsageError
from fgpdsl.version import __version__ as __version__

if TYPE_CHECKING:
    from fgpdsl.api import Compiled, Model, load, parse
    from fgpdsl.results import ConstraintResult, GoalResult, Result, Study

__all__ = [
    "Compiled",
    "ConstraintResult",
    "FgpError",
    "GoalResult",
    "Model",
    "ModelError",
    "Result",
    "Study",
    "UsageError",
    "load",
    "parse",
]


def load_ipython_extension(shell: Any) -> None:
    """What `%load_ext fgpdsl` calls. It adds the `%%fgp` cell magic."""
    from fgpdsl.notebook import register

    register(shell)


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'fgpdsl' has no attribute '{name}'")
    home = "results" if name.endswith(("Result", "Study")) else "api"
    return getattr(import_module(f"fgpdsl.{home}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
