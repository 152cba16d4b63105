"""How goals add up to an objective. Each method is one module, listed here."""

from fgpdsl.passes.methods import additive, blend, maxmin, minsum, preemptive
from fgpdsl.passes.methods.rule import MethodRule

RULES: dict[str, MethodRule] = {
    "minsum": minsum.RULE,
    "preemptive": preemptive.RULE,
    "maxmin": maxmin.RULE,
    "additive": additive.RULE,
    "blend": blend.RULE,
    "stackelberg": minsum.RULE,  # For the leader's goals.
}
