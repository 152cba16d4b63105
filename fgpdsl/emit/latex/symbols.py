"""Names, text and numbers in LaTeX. All that a user wrote passes through here, and comes out as inert ASCII."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, count

from fgpdsl.emit.latex.fuzziness import fuzzy_names
from fgpdsl.syntax import tree

_GREEK_LETTERS = {
    "α": "alpha", "β": "beta", "γ": "gamma", "δ": "delta", "ϵ": "epsilon", "ε": "varepsilon", "ζ": "zeta",
    "η": "eta", "θ": "theta", "ι": "iota", "κ": "kappa", "λ": "lambda", "μ": "mu", "µ": "mu", "ν": "nu",
    "ξ": "xi", "π": "pi", "ρ": "rho", "σ": "sigma", "ς": "varsigma", "τ": "tau", "υ": "upsilon", "ϕ": "phi",
    "φ": "varphi", "χ": "chi", "ψ": "psi", "ω": "omega", "Γ": "Gamma", "Δ": "Delta", "Θ": "Theta",
    "Λ": "Lambda", "Ξ": "Xi", "Π": "Pi", "Σ": "Sigma", "Υ": "Upsilon", "Φ": "Phi", "Ψ": "Psi", "Ω": "Omega",
}  # fmt: skip
_GREEK = {key: f"\\{word}" for letter, word in _GREEK_LETTERS.items() for key in (letter, word)}
_ACCENTS = {
    "\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0304": "=", "\u0306": "u", "\u0307": ".",
    "\u0308": '"', "\u030a": "r", "\u030b": "H", "\u030c": "v", "\u0327": "c",
}  # fmt: skip
_COMMANDS = {
    "\\": "textbackslash", "^": "textasciicircum", "~": "textasciitilde", "<": "textless", ">": "textgreater",
    "|": "textbar", '"': "textquotedblright", "`": "textquoteleft", "–": "textendash", "—": "textemdash",
    "ß": "ss", "æ": "ae", "Æ": "AE", "œ": "oe", "Œ": "OE", "ø": "o", "Ø": "O", "ł": "l", "Ł": "L", "ı": "i",
    "£": "pounds", "€": "texteuro", "°": "textdegree",
}  # fmt: skip
_CHARACTERS = {
    **{character: f"\\{character}" for character in "{}$&#%_"},
    **{character: f"\\{command}{{}}" for character, command in _COMMANDS.items()},
    **{letter: f"\\ensuremath{{\\{word}}}" for letter, word in _GREEK_LETTERS.items()},
}
_MARKED = re.compile(r"([^\W\d_]+)(?:([0-9]+)|_([^\W_]+))")


def escaped(text: str) -> str:
    """For text mode. A character that LaTeX's standard fonts lack is written as its code point."""
    return re.sub("-(?=-)", "-{}", "".join(map(_character, text)))


def _character(character: str) -> str:
    if character in _CHARACTERS:
        return _CHARACTERS[character]
    if " " <= character <= "~":
        return character
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return f"[U+{ord(character):04X}]"


def words(text: str) -> str:
    """Upright text within a formula."""
    return f"\\text{{{escaped(text)}}}"


def number(value: float) -> str:
    """With all of its digits, and a power of ten where it is very large or very small."""
    if value < 0:
        return f"-{number(-value)}"
    digits, _, exponent = repr(abs(value)).removesuffix(".0").partition("e")
    if digits == "inf":
        return r"\infty"
    if not exponent:
        return digits
    return ("" if digits == "1" else f"{digits} \\times ") + f"10^{{{int(exponent)}}}"


class Symbols:
    """How one model's names are set: `x1` and `x_1` get a subscript, `beta` is Greek, and `cost` is a word.

    A name is also set as a word wherever it would look like another: `x1` beside `x_1` or `x[1]`.
    A fuzzy one gets a tilde, and `c^2`, which no model can declare, is the second corner of `c`.
    An index may end in primes.
    """

    def __init__(self, statements: Iterable[tree.Node]) -> None:
        self._sets: set[str] = set()
        self._names: set[str] = set()
        indexed: set[str] = set()
        pending = list(statements)
        self.fuzzy = fuzzy_names(pending)
        while pending:
            node = pending.pop()
            pending += tree.children(node)
            if isinstance(node, tree.Set | tree.Table):
                self._sets.add(node.label.name)
            if isinstance(node, tree.Name | tree.Subscript | tree.Label | tree.Column):
                self._names.add(name := node.name.partition("^")[0].rstrip("'"))
                if isinstance(node, tree.Column) or getattr(node, "indices", None):
                    indexed.add(name)
        stems = {_letter(name) for name in indexed}
        short = {name: parts for name in self._names if (parts := _short(name))}
        uses = Counter(short.values())
        self._short = {
            name: (stem, mark)
            for name, (stem, mark) in short.items()
            if (uses[stem, mark] == 1 or len(name) == 1) and not (mark and stem in stems)
        }

    def symbol(self, name: str, *indices: str) -> str:
        if name.endswith("'"):
            return self._primed(name)
        name, _, corner = name.partition("^")
        stem, mark = self._short.get(name) or (_word(name), "")
        if corner:
            stem += f"^{{({corner})}}"
        elif name in self.fuzzy:
            stem = f"\\{'tilde' if name in self._short else 'widetilde'}{{{stem}}}"
        below = ",".join(filter(None, (mark, *indices)))
        return f"{stem}_{{{below}}}" if below else stem

    def _primed(self, name: str) -> str:
        """An index, which has no tilde even if it is named after a fuzzy number."""
        plain = name.rstrip("'")
        stem, mark = self._short.get(plain) or (_word(plain), "")
        return stem + name.removeprefix(plain) + (f"_{{{mark}}}" if mark else "")

    def is_set(self, node: tree.Node) -> bool:
        if isinstance(node, tree.Conditional):
            return self.is_set(node.then)
        if isinstance(node, tree.Name):
            return node.name in self._sets
        return isinstance(node, tree.Range | tree.Braces | tree.Comprehension | tree.SetOperation)

    def spare_value(self) -> str:
        """A letter for a bound variable, which is not a name in the model."""
        return next((name for name in "rstuvw" if name not in self._names), r"\bar{r}")

    def spare_indices(self) -> Iterator[str]:
        """Indices for a set that was written without one, which are not names in the model."""
        names = chain("ijklmn", (f"i{k}" for k in count(1)))
        return (name if len(name) == 1 else f"i_{{{name[1:]}}}" for name in names if name not in self._names)


def _letter(name: str) -> str | None:
    return name if len(name) == 1 and name.isascii() and name.isalpha() else _GREEK.get(name)


def _short(name: str) -> tuple[str, str] | None:
    """A letter and its subscript, if the name can be read so."""
    if letter := _letter(name):
        return letter, ""
    if (match := _MARKED.fullmatch(name)) and (letter := _letter(match[1])):
        mark = match[2] or match[3]
        return letter, mark if mark.isascii() and mark.isdigit() else _letter(mark) or words(mark)
    return None


def _word(name: str) -> str:
    return f"\\{'mathit' if name.isascii() else 'textit'}{{{escaped(name)}}}"
