"""How goals add up to one objective. Each method is one module, listed here."""

from fgpdsl.passes.methods import maxmin, minsum
from fgpdsl.passes.methods.rule import MethodRule

RULES: dict[str, MethodRule] = {"minsum": minsum.RULE, "maxmin": maxmin.RULE}
