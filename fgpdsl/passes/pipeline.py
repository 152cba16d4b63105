"""The passes, in order."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from fgpdsl.ir.problem import Problem
from fgpdsl.passes.aggregate import aggregate
from fgpdsl.passes.bilevel.conditions import replace_followers
from fgpdsl.passes.bilevel.ordered_pairs import pairs_as_sets
from fgpdsl.passes.bounds import infer_bounds
from fgpdsl.passes.clearance import clear_poles
from fgpdsl.passes.context import Context
from fgpdsl.passes.counts import name_counts
from fgpdsl.passes.denominators import check_denominators
from fgpdsl.passes.domains import add_domain_rows
from fgpdsl.passes.fuzzy.kinks import lower_kinks
from fgpdsl.passes.grid import choose_grids
from fgpdsl.passes.levels import fill_levels
from fgpdsl.passes.logic.lowering import lower_logic
from fgpdsl.passes.membership import add_membership_goals
from fgpdsl.passes.piecewise import interpolate
from fgpdsl.passes.poles import check_poles
from fgpdsl.passes.products import separate_products
from fgpdsl.passes.separability import separate
from fgpdsl.passes.shapes import add_shapes
from fgpdsl.passes.switches import name_switches
from fgpdsl.passes.taylor import expand
from fgpdsl.passes.ties.linking import tie_memberships


@dataclass(frozen=True)
class Pass:
    name: str
    run: Callable[[Problem, Context], Problem]
    only: tuple[str, ...] = ()
    """The approximations that it belongs to, if not to all."""


_SEPARABLE = ("adaptive", "piecewise")

SEPARATE = (
    # Only after cross terms cancel is it known which variables are nonlinear and so need bounds.
    Pass("separability", separate, _SEPARABLE),
    Pass("bounds", infer_bounds, _SEPARABLE),
    Pass("denominators", check_denominators, _SEPARABLE),
)
PREPARE = (
    # A run starts from the crisp equivalent under its rule. This is the rest: multipliers of either sign.
    Pass("fuzzy", lower_kinks),
    # Domains are constraints: bounds follow from them, and they may need lowering like any other.
    Pass("domains", add_domain_rows),
    # Before any limit or objective is a row, so that its constants hold for every stage.
    Pass("logic", lower_logic),
    # Once logic is rows, their signs say in which directions each `membership(g)` must be exact.
    Pass("ties", tie_memberships),
    # The conditions are rows like any other from here on, and may need every later pass.
    Pass("stackelberg", replace_followers),
    # Once every integer is there, and while denominators are as written.
    Pass("clearance", clear_poles, _SEPARABLE),
    # Before rewriting hides which terms take only whole values.
    Pass("switches", name_switches, ("adaptive",)),
    # Once no pass adds a large coefficient of an integer.
    Pass("counts", name_counts, ("adaptive",)),
    *SEPARATE,
    # A run that may hand the terms to a solver as written leaves those three to the engines that need them.
    Pass("poles", check_poles, ("adaptive",)),
    # A relaxation encloses products as they are, which is tighter than through their squares.
    Pass("products", separate_products, ("piecewise",)),
    # Grids and tangents are fixed before there is an objective, so that every solve of a run shares them.
    Pass("grid", choose_grids, ("piecewise",)),
    Pass("taylor", expand, ("taylor",)),
)
LEVELS = (Pass("levels", fill_levels),)
AIM = (
    Pass("membership", add_membership_goals),
    Pass("shapes", add_shapes),
    Pass("aggregate", aggregate),
)
LOWER = (
    # Last, because where binaries are needed depends on which way the objective pushes each term.
    Pass("piecewise", interpolate, ("piecewise", "taylor")),
    # A solve has dealt with the pairs before it gets here. A file has to state them.
    Pass("pairs", pairs_as_sets),
)


def selected(passes: Sequence[Pass], kind: str | None) -> list[Pass]:
    return [each for each in passes if not each.only or kind in each.only]
