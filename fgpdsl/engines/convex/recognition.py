"""Recognises convex expressions by the rule of composition, and replaces their terms by columns.

`f(g)` is convex if `f` is convex and `g` is linear, or `f` rises and `g` is convex, or `f` falls and `g` is concave.
The table of atoms says which `f` does what.

`Epigraphs.above(e)` is linear in old and new columns. It is at least `e` wherever the new columns are at or above
their atoms, and equals `e` where they are at them. A concave expression is the negative of a convex one.
"""

from __future__ import annotations

import numpy as np
import sympy

from fgpdsl.calculus import functions
from fgpdsl.calculus.evaluation import evaluate
from fgpdsl.calculus.expressions import part_of, ranges, written_out
from fgpdsl.calculus.functions import ATOMS, Atom
from fgpdsl.engines.convex.atoms import Atoms, Kind
from fgpdsl.engines.convex.quadratic import Squares, factored, joined, multiplied
from fgpdsl.ir.arrays import NO_FLOATS, Flags, Floats, Ints, groups, partition, totals
from fgpdsl.ir.expression import Expression, Terms, of_columns, stack, total
from fgpdsl.ir.problem import Problem
from fgpdsl.ir.template import Template

_MOST_PRODUCTS = 30_000_000
"""The most entries that sums are multiplied out to. More recognises larger forms, and takes memory."""


class NotConvex(Exception):
    """A term that the rules do not show to be convex on the side that matters."""

    def __init__(self, where: int) -> None:
        super().__init__(where)
        self.where = where


def _require(holds: Flags | bool, where: Ints) -> None:
    if not np.all(holds):
        raise NotConvex(int(where[np.argmin(holds)]))


class Epigraphs:
    """The atoms found so far, in an order in which they can be evaluated, and the bounds of all columns."""

    def __init__(self, problem: Problem) -> None:
        self.definitions = problem.definitions
        self.lower, self.upper = problem.columns.lower, problem.columns.upper
        self.atoms: list[Atoms] = []
        self.rows: list[Expression] = []
        """Linear, and at most zero. They state the atoms that have no cone."""

    def written_out(self, value: Expression) -> Expression:
        return written_out(value, self.definitions)

    def above(self, value: Expression) -> Expression:
        linear, squares = self.split(value)
        if not len(squares.row):
            return linear
        first, owner = groups([squares.row])
        return linear + self._atoms("squares", squares.root, owner).into(squares.row[first], len(value))

    def below(self, value: Expression) -> Expression:
        return self.above(value.times(-1.0)).times(-1.0)

    def split(self, value: Expression) -> tuple[Expression, Squares]:
        """As `above`, but with the squares still apart."""
        size, parts, squares, products = len(value), [value.linear_part()], [], []
        for terms in value.terms:
            terms = terms if terms.coefficient.all() else terms.select(terms.coefficient != 0)
            form = terms.template
            if not len(terms):
                continue
            if form.is_Pow and form.exp == 2:
                base = self._part(terms, form.base)
                if base.terms:
                    _require(terms.coefficient > 0, terms.where)
                    root = self._argument(base, 0.0, terms.where).times(np.sqrt(terms.coefficient))
                    squares.append(Squares(terms.row, root))
                else:
                    products.append((terms, base, base))
            elif form.is_Mul and len(form.args) == 2:
                a, b = (self._part(terms, factor) for factor in form.args)
                if a.terms or b.terms:
                    parts.append(self._weighted(terms, a, b).into(terms.row, size))
                else:
                    products.append((terms, a, b))
            else:
                parts.append(self._term(terms).into(terms.row, size))
        mixed = np.zeros(size, bool)
        for terms, a, b in products:
            mixed[terms.row[(terms.coefficient < 0) | (a is not b)]] = True
        entries, where = [], []
        for terms, a, b in products:
            plain, rest = np.flatnonzero(~mixed[terms.row]), np.flatnonzero(mixed[terms.row])
            squares.append(Squares(terms.row[plain], a.take(plain).times(np.sqrt(terms.coefficient[plain]))))
            if len(rest):
                a, b = a.take(rest).times(terms.coefficient[rest]), b.take(rest)
                count = np.bincount(a.row, minlength=len(a)) @ np.bincount(b.row, minlength=len(b))
                _require(count <= _MOST_PRODUCTS, terms.where)
                linear, (item, *entry) = multiplied(a, b)
                parts.append(linear.into(terms.row[rest], size))
                entries.append((terms.row[rest][item], *entry))
                suspect = (terms.coefficient[rest] < 0) | terms.template.is_Mul
                where.append((not suspect.any(), int(terms.where[rest[suspect.argmax()]])))
        if entries:
            if (found := factored(*map(np.concatenate, zip(*entries, strict=True)))) is None:
                raise NotConvex(min(where)[1])
            squares.append(found)
        return total(parts), joined(squares)

    def _part(self, terms: Terms, template: Template) -> Expression:
        return self.written_out(part_of(terms, template))

    def _atoms(
        self, kind: Kind | Atom, argument: Expression, owner: Ints | None = None, exponent: Floats = NO_FLOATS
    ) -> Expression:
        if owner is None:
            owner = np.arange(len(argument))
        order = np.argsort(owner, kind="stable")
        columns = len(self.lower) + np.arange(owner.max(initial=-1) + 1)
        parts = columns, argument.take(order).combined(), owner[order], exponent
        atoms = Atoms("function", *parts, kind) if isinstance(kind, Atom) else Atoms(kind, *parts)
        low, high = atoms.over(self.lower, self.upper)
        self.lower, self.upper = np.append(self.lower, low), np.append(self.upper, high)
        self.atoms.append(atoms)
        if kind == "max":
            self.rows.append(argument - of_columns(columns[owner]))
        return of_columns(columns)

    def _term(self, terms: Terms) -> Expression:
        form, weight, where, count = terms.template, terms.coefficient, terms.where, len(terms)
        if form.is_Pow or form.func is functions.power:
            exponent = evaluate(form.args[1], (), terms.parameters, count)
            return self._powers(self._part(terms, form.args[0]), exponent, weight, where)
        if form.func is sympy.log:
            return self._logarithms(self._part(terms, form.args[0]), weight, where)
        _require(form.func in ATOMS, where)
        return self._composed(
            ATOMS[form.func], [self._part(terms, each) for each in form.args], weight, where
        )

    def _composed(self, atom: Atom, arguments: list[Expression], weight: Floats, where: Ints) -> Expression:
        _require(bool(atom.cone or atom.pieces) & (np.sign(weight) == atom.curvature), where)
        arguments = [self._argument(each, atom.turn, where) for each in arguments]
        if atom.pieces:
            pieces = atom.pieces(*arguments)
            return self._atoms("max", stack(pieces), np.tile(np.arange(len(weight)), len(pieces))).times(
                weight
            )
        return self._atoms(atom, arguments[0]).times(np.abs(weight))

    def _argument(self, value: Expression, turn: float, where: Ints) -> Expression:
        """A linear expression at which a convex function, least at `turn`, is no less than at this one."""
        if not value.terms:
            return value
        sign: Floats | float = -np.sign(turn)
        if np.isfinite(turn):
            low, high = ranges(value, self.lower, self.upper)
            _require((low >= turn) | (high <= turn) | ~value.nonlinear_rows(), where)
            sign = np.where(low >= turn, 1.0, -1.0)
        return self.above(value.times(sign)).times(sign)

    def _powers(self, base: Expression, p: Floats, weight: Floats, where: Ints) -> Expression:
        """A fractional power's base is kept from being negative by its domain. A whole one's needs a sign."""
        low, high = ranges(base, self.lower, self.upper)
        whole, odd = p == np.round(p), p % 2 == 1
        _require(~whole | (low >= 0) | (high <= 0) | ((p > 0) & ~odd), where)
        mirrored = whole & (low < 0) & (high <= 0)
        base, weight = base.times(np.where(mirrored, -1.0, 1.0)), np.where(mirrored & odd, -weight, weight)
        norm = (p == 0.5) & (weight > 0)
        _require(norm | ((weight < 0) == ((p > 0) & (p < 1))), where)
        parts = [Expression(np.zeros(len(base)))]
        for rows in partition([norm, p > 1]):
            own = base.take(rows)
            if norm[rows[0]]:
                found = self._norms(own, where[rows])
            else:
                own = self._argument(own, 0.0 if p[rows[0]] > 1 else np.inf, where[rows])
                found = self._atoms("power", own, exponent=p[rows])
            parts.append(found.times(np.abs(weight[rows])).into(rows, len(base)))
        return total(parts)

    def _norms(self, value: Expression, where: Ints) -> Expression:
        linear, squares = self.split(value)
        linear, each = linear.combined(), np.arange(len(value))
        _require((np.bincount(linear.row, minlength=len(value)) == 0) & (linear.constant >= 0), where)
        every = joined([squares, Squares(each, Expression(np.sqrt(linear.constant)))])
        return self._atoms("norm", every.root, every.row)

    def _logarithms(self, value: Expression, weight: Floats, where: Ints) -> Expression:
        parts = [Expression(np.zeros(len(value)))]
        for rows in partition([weight > 0]):
            own = value.take(rows)
            if weight[rows[0]] > 0:
                found = self._log_sums(own, where[rows]).times(weight[rows])
            else:
                found = self._composed(ATOMS[sympy.log], [own], weight[rows], where[rows])
            parts.append(found.into(rows, len(value)))
        return total(parts)

    def _log_sums(self, value: Expression, where: Ints) -> Expression:
        """`t >= log(sum(exp(u)))` is `sum(exp(u - t)) <= 1`."""
        size, constant = len(value), np.flatnonzero(value.constant)
        _require((np.bincount(value.row, minlength=size) == 0) & (value.constant >= 0), where)
        owners, powers = [constant], [Expression(np.log(value.constant[constant]))]
        for terms in value.terms:
            _require((terms.coefficient > 0) & (terms.template.func is sympy.exp), where[terms.row])
            owners.append(terms.row)
            powers.append(self._part(terms, terms.template.args[0]).plus(np.log(terms.coefficient)))
        owner, inner = np.concatenate(owners), self.above(stack(powers))
        _require(np.bincount(owner, minlength=size) > 0, where)
        found = self._atoms("logsumexp", inner, owner)
        self.rows.append(
            self._atoms(ATOMS[sympy.exp], inner - found.take(owner)).into(owner, size).plus(-1.0)
        )
        return found

    @np.errstate(all="ignore")
    def _weighted(self, terms: Terms, a: Expression, b: Expression) -> Expression:
        """`(m*u + c) * log(u)` is `u*log(u)` and a logarithm, and `(m*u + c) / u` a constant and a power."""
        line, form = (b, terms.template.args[0]) if a.terms else (a, terms.template.args[1])
        size, where, logarithm = len(terms), terms.where, form.func is sympy.log
        _require(not line.terms and (logarithm or (form.is_Pow and form.exp == -1)), where)
        u, line = self._part(terms, form.args[0]).combined(), line.times(terms.coefficient).combined()
        _require(
            not u.terms and np.array_equal(u.row, line.row) and np.array_equal(u.column, line.column), where
        )
        slope = totals(u.row, line.coefficient / u.coefficient, size) / np.bincount(u.row, minlength=size)
        rest = (line - u.times(slope)).combined()
        _require(np.isfinite(slope) & (np.bincount(rest.row, minlength=size) == 0), where)
        rows = np.flatnonzero(rest.constant)
        if not logarithm:
            powers = self._powers(u.take(rows), -np.ones(len(rows)), rest.constant[rows], where[rows])
            return powers.into(rows, size).plus(slope)
        _require(slope > 0, where)
        logarithms = self._logarithms(u.take(rows), rest.constant[rows], where[rows])
        return self._atoms(ATOMS[functions.xlogx], u).times(slope) + logarithms.into(rows, size)
