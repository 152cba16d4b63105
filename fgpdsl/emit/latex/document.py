"""The model as written, in LaTeX that needs only amsmath and amssymb.

It is made from the syntax tree, so sums stay sums and parameters keep their names.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from fgpdsl.bind.frame import parts
from fgpdsl.emit.latex.brackets import Binding
from fgpdsl.emit.latex.formula import RELATIONS, Formulas
from fgpdsl.emit.latex.fuzziness import direction, is_fuzzy, model_rule
from fgpdsl.emit.latex.indices import explicit, selects
from fgpdsl.emit.latex.lines import BREAK, flat, lines, together
from fgpdsl.emit.latex.rules import critical, legend
from fgpdsl.emit.latex.symbols import Symbols, escaped, words
from fgpdsl.syntax import tree

Row = tuple[str, str]
"""A label, and the formula beside it."""
STAND_IN = "^*"
"""After a goal's name: its crisp value, where other rows give that."""

_SECTIONS = (
    ("Goals", (tree.Goal,)),
    ("Subject to", (tree.Constraint,)),
    ("Variables", (tree.Var,)),
    ("Follower", (tree.Follower,)),
    ("Definitions", (tree.Let,)),
    ("Sets and parameters", (tree.Set, tree.Table, tree.Param, tree.Amendment)),
    ("The data must satisfy", (tree.Assert,)),
    ("Approximation", (tree.Approximate, tree.Grid)),
)
_METHODS = {
    "minsum": "minimise the weighted sum of the goals' under-deviations",
    "preemptive": "minimise the weighted under-deviations, one priority level after another",
    "maxmin": "maximise the smallest membership",
    "additive": "maximise the weighted sum of the memberships",
    "blend": "maximise a blend of the smallest membership and the weighted mean membership",
    "chebyshev": "minimise the largest weighted under-deviation",
    "extended": "minimise a blend of the largest weighted under-deviation and the sum of them all",
    "weighted_maxmin": "maximise the smallest ratio of a membership to its weight",
    "reference": "minimise the largest amount by which a linear membership falls short of that of its wish",
    "stackelberg": "optimise for the leader, given that the follower answers optimally",
}
_OPTIONS = {"atleast": "membership at least", "enough": "no gain past the aspiration"}
_COMMA = f",{BREAK}\\ "
_GAP = f"{BREAK}\\quad "


def latex_text(statements: Sequence[tree.Statement], method: str) -> str:
    """`method` is the one in force, which a flag may have chosen in place of the model's own."""
    statements = explicit(statements)
    writer = Writer(statements)
    sections = list(writer.sections(statements))
    return typeset(sections, [*writer.method(statements, method), *legend(statements, writer.rules)])


def typeset(sections: Sequence[tuple[str, list[Row]]], sentences: Sequence[str]) -> str:
    body: list[str] = []
    for heading, rows in sections:
        if body:
            body.append(f"\\intertext{{{heading}:}}")
        else:
            body += [f"\\noindent {heading}:", r"\begin{alignat*}{2}"]
        body.append(" \\\\\n".join(map(_row, rows)))
    body += [r"\end{alignat*}"] * bool(body)
    text = [r"% Needs \usepackage{amsmath,amssymb}", r"\begingroup\allowdisplaybreaks", *body, r"\endgroup"]
    return "\n".join([*text, *sentences, ""])


def _row(row: Row) -> str:
    label, formula = row
    if formula.startswith("-"):  # After an alignment mark, amsmath would space it as a subtraction.
        formula = "{-}" + formula[1:]
    head = f"  & {label} \\quad && " if label else "  &&& "
    return head + " \\\\\n  &&& \\quad {} ".join(lines(formula))


def _is_objective(statement: tree.Statement) -> bool:
    return isinstance(statement, tree.Goal) and statement.aim.word in ("minimize", "maximize")


class Writer:
    def __init__(self, statements: Sequence[tree.Statement]) -> None:
        self.symbols, self._rule = Symbols(statements), model_rule(statements)
        self.formulas = Formulas(self.symbols)
        self.rules: set[str] = set()
        """Those whose notation has been written."""

    def sections(self, statements: Sequence[tree.Statement]) -> Iterator[tuple[str, list[Row]]]:
        for heading, kinds in _SECTIONS:
            own = [statement for statement in statements if isinstance(statement, kinds)]
            if kinds == (tree.Follower,):
                inner = [
                    each for block in own if isinstance(block, tree.Follower) for each in block.statements
                ]
                for part, rows in self.sections(inner) if inner else ():
                    yield f"{heading}, {part.lower()}", rows
            elif own:
                if all(map(_is_objective, own)):
                    heading = "Objectives" if own[1:] else "Objective"
                yield heading, [row for statement in own for row in self.rows(statement)]

    def method(self, statements: Sequence[tree.Statement], method: str) -> list[str]:
        """A sentence on the method, unless there is one plain objective and so nothing to combine."""
        match [each for each in statements if isinstance(each, tree.Goal | tree.Follower)]:
            case []:
                return ["Any feasible point is sought."]
            case [tree.Goal(label=tree.Label(indices=None)) as lone] if _is_objective(lone):
                return []
        title, meaning = escaped(method), _METHODS.get(method.partition("(")[0])
        for solve in (each for each in statements if isinstance(each, tree.Solve)):
            if solve.argument and solve.method.name == method:
                title += f"(${self.formulas.script(solve.argument)}$)"
            if solve.levels:
                title += f", levels {escaped(solve.levels.name)}"
        return [f"Method: {title}" + (f" ({meaning})." if meaning else ".")]

    def rows(self, statement: tree.Statement) -> list[Row]:
        match statement:
            case tree.Goal():
                return [self.goal(statement)]
            case tree.Constraint(label=label, body=body) | tree.Assert(label=label, condition=body):
                name, scope = self._declared(label)
                rule = (isinstance(statement, tree.Constraint) and statement.rule) or self._rule
                if is_fuzzy(body, self.symbols.fuzzy):
                    self.rules.add(rule.name)
                text = replace(self.formulas, rule=rule).of(body).text
                return [(f"{name}\\colon" if label.name else "", text + scope)]
            case tree.Var():
                return [("", self._variable(label, statement.attributes)) for label in statement.labels]
            case tree.Let():
                name, scope = self._declared(statement.label)
                return [("", f"{name} = {self._text(statement.value)}{scope}")]
            case tree.Set():
                return [("", self.symbols.symbol(statement.label.name) + self._data(statement.value))]
            case tree.Param():
                name, scope = self._declared(statement.label)
                if isinstance(statement.value, tree.List | tree.Mapping | tree.Braces) and scope:
                    name, scope = f"({name})_{{{flat(self._ranges(statement.label, ', ')[1])}}}", ""
                    if (indices := statement.label.indices) and indices.condition:
                        scope = f"{_GAP}\\text{{where }} {self._text(indices.condition)}"
                value = self._data(statement.value) if statement.value or not statement.default else ""
                if statement.default:
                    value += f"{_GAP}(\\text{{default }} {self._text(statement.default)})"
                return [("", name + value + scope)]
            case tree.Amendment():
                return [("", f"{self._text(statement.element)} = {self._text(statement.value)}")]
            case tree.Table():
                return self._table(statement)
            case tree.Approximate():
                return [("", words(statement.kind.name) + self._options(statement.settings))]
            case tree.Grid():
                return [(r"\text{grid}", self._assignment(statement.assignment))]
        raise TypeError(f"{type(statement).__name__} belongs to no section")

    def _text(self, node: tree.Node) -> str:
        return self._assignment(node) if isinstance(node, tree.Assignment) else self.formulas.of(node).text

    def _side(self, node: tree.Node) -> str:
        return self.formulas.side(node).text

    def goal(self, goal: tree.Goal, stand_in: bool = False) -> Row:
        """With `stand_in`, a symbol takes the place of its value."""
        name, scope = self._declared(goal.label)
        value, side, aim, options = self._text(goal.value), self._side(goal.value), goal.aim, goal.options
        if stand_in:
            value = side = self.symbols.symbol(goal.label.name + STAND_IN, *self._ranges(goal.label)[0])
        elif is_fuzzy(goal.value, self.symbols.fuzzy):
            rule = goal.rule or self._rule
            if read := self._read(goal, rule):
                value = side = read
            else:
                stated = tree.Call(rule.where, rule.name, (rule.level,) if rule.level else ())
                options = (*options, tree.Clause(rule.where, "each side with", (stated,)))
        if _is_objective(goal):
            return words(aim.word), f"{name} = {value}{self._options(options)}{scope}"
        if aim.word in RELATIONS:
            value = f"{side}{BREAK}{RELATIONS[aim.word]} {self._text(aim.arguments[0])}"
        else:
            options = (aim, *options)
        return f"{name}\\colon", value + self._options(options) + scope

    def _read(self, goal: tree.Goal, rule: tree.Rule) -> str:
        """The crisp value that stands for a fuzzy one, unless each of two sides has its own."""
        if not rule.level or (rule.name == "jimenez" and _is_objective(goal)):
            self.rules.add("expected")
            return self.formulas.mean(goal.value).text
        if not direction(goal):
            return ""
        self.rules.add(rule.name)
        level, value = flat(self._side(rule.level)), self.formulas.side(goal.value)
        return critical(rule.name, level, value, direction(goal) > 0, self.symbols.spare_value()).text

    def _options(self, clauses: Sequence[tree.Clause]) -> str:
        notes = []
        for clause in clauses:
            word = _OPTIONS.get(clause.word, clause.word)
            if not clause.arguments:
                notes.append(words(word))
            elif word in ("shape", "encoding") and isinstance(first := clause.arguments[0], tree.Name):
                notes.append(words(f"{word} {first.name}"))
            else:
                notes.append(f"{words(word + ' ')} {_COMMA.join(map(self._text, clause.arguments))}")
        return f"{_GAP}({_COMMA.join(notes)})" if notes else ""

    def _variable(self, label: tree.Label, attributes: Sequence[tree.Clause]) -> str:
        name, scope = self._declared(label)
        facts, alternatives = [], ""
        for clause in attributes:
            match clause.word, clause.arguments:
                case "integer", _:
                    facts.append(f"{name} \\in \\mathbb{{Z}}")
                case "binary", _:
                    facts.append(f"{name} \\in \\{{0, 1\\}}")
                case "in", (tree.List(items=(low, high)),):
                    facts.append(f"{self._side(low)} \\le {name}{BREAK}\\le {self._side(high)}")
                case "or", (value,):
                    alternatives += f"{BREAK}\\text{{ or }} {name} = {self._side(value)}"
                case word, (bound,):
                    facts.append(" ".join([name, RELATIONS.get(word, r"\in"), self._side(bound)]))
        domain = _COMMA.join(facts or [f"{name} \\in \\mathbb{{R}}"])
        return (f"({domain})" if alternatives and facts[1:] else domain) + alternatives + scope

    def _table(self, table: tree.Table) -> list[Row]:
        name, indices = self.symbols.symbol(table.label.name), [next(self.symbols.spare_indices())]
        mentioned = {each for column in table.columns for each in tree.names_in(column)}
        if any(key.name in mentioned for key in table.keys):  # By a default, for which it is the row's key.
            indices = [self.symbols.symbol(key.name) for key in table.keys]
        index = f"({', '.join(indices)})" if indices[1:] else indices[0]
        keys = words(", ".join(key.header for key in table.keys))
        rows = [("", f"{name} = \\text{{keys }} ({keys}){self._data(table.file)}")]
        columns = [self.symbols.symbol(each.name, *indices) + self._notes(each) for each in table.columns]
        return rows + [("", f"{_COMMA.join(columns)}{_GAP}\\forall\\, {index} \\in {name}")] * bool(columns)

    def _notes(self, column: tree.Column) -> str:
        notes = [words(column.header)] * (column.header != column.name) + [words("text")] * column.text
        if column.default:
            notes.append(f"\\text{{default }} {self._text(column.default)}")
        return f"\\ ({_COMMA.join(notes)})" if notes else ""

    def _data(self, value: tree.Node | None) -> str:
        if value is None:
            return r" \text{ given}"
        if isinstance(value, tree.File):
            sheet = f", sheet {value.sheet.value}" if value.sheet else ""
            mark = f", decimal {'comma' if value.decimal.value == ',' else 'point'}" if value.decimal else ""
            return BREAK + words(f" from {value.path}{sheet}{mark}")
        return f" = {replace(self.formulas, brief=True).of(value).text}"

    def _assignment(self, assignment: tree.Assignment) -> str:
        name, scope = self._declared(assignment.label)
        if isinstance(assignment.value, tree.List):
            return f"{name}\\colon {self.formulas.listed(assignment.value.items).text}{scope}"
        return f"{name} = {self._text(assignment.value)}{scope}"

    def _declared(self, label: tree.Label) -> tuple[str, str]:
        """The name with its subscripts, and the "for all" that ends its row."""
        subscripts, ranges = self._ranges(label)
        scope = f"{_GAP}\\forall\\, {together(ranges)}" if ranges else ""
        if label.indices and (condition := label.indices.condition):
            test = self.formulas.of(condition)
            scope += _COMMA + test.at_least(Binding.AND).text if selects(label) else f"{BREAK}: {test.text}"
        return self.symbols.symbol(label.name, *subscripts), scope

    def _ranges(self, label: tree.Label, comma: str = _COMMA) -> tuple[list[str], str]:
        """The subscripts of a label, and what they range over. In `grid x["a"]` one ranges over nothing."""
        subscripts, ranges, spare = [], [], self.symbols.spare_indices()
        for item in label.indices.items if label.indices else ():
            if isinstance(item, tree.Member):
                # Anything but a new name selects, and is no part of the key.
                names = [self.formulas.script(p) for p in parts(item.element) if isinstance(p, tree.Name)]
                subscripts += [name for name in names if name not in subscripts]
                ranges.append(self.formulas.script(item))
            elif self.symbols.is_set(item):
                subscripts.append(next(spare))
                ranges.append(f"{subscripts[-1]} \\in {self.formulas.script(item)}")
            else:
                subscripts.append(self.formulas.script(item))
        bound = f"{', '.join(subscripts)} :{BREAK}" if selects(label) else ""
        return subscripts, bound + comma.join(ranges)
