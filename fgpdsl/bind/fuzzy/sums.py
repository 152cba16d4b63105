"""Lets one fuzzy number stand for a long sum of them, so that a product with it is not multiplied out.

`(c1*p1 + c2*p2 + ...) * e` has the corners of `s * e`, where `s` is the trapezoid of the sum. That is exact only
while the row names none of the `p` elsewhere, since `p*e - p*f` is `p*(e - f)`. So each `s` keeps its parts, and
a finished row is regrouped until no two of its numbers share a part.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fgpdsl.bind.fuzzy.numbers import Numbers, is_moderate
from fgpdsl.bind.size import check_terms, copied, term_count
from fgpdsl.errors import ModelError
from fgpdsl.ir.arrays import NO_FLOATS, NO_INTS, Floats, Ints, ascending, groups, partition, runs, totals
from fgpdsl.ir.expression import Expression
from fgpdsl.ir.fuzzy import FuzzyTerms, chained
from fgpdsl.limits import check_size
from fgpdsl.syntax import tree

MOST_GROWTH = 16
"""Fuzzy data are added up first where terms would multiply by more. Lower merges the numbers of small models."""
_PAIR_SIZE = 12
"""What a term of a product that is multiplied out counts as. Lower admits products that need over 1.5 GB."""


def multiplies_out(value: Expression, rows: Ints) -> bool:
    """Whether `value.take(rows)` would repeat long sums many times."""
    return copied(value, rows) > MOST_GROWTH * (len(rows) + term_count(value))


def check_pairs(value: Expression, rows: Ints, node: tree.Node) -> None:
    """For `value.take(rows)`, which gives each fuzzy number its multiplier."""
    if multiplies_out(value, rows):
        what = "this gives each of many fuzzy numbers a long multiplier of its own, which counts as {} terms"
        advice = "give the long sum a variable of its own, with an equation"
        check_size(_PAIR_SIZE * copied(value, rows), what, node.where, advice)
    check_terms(copied(value, rows), node)


class Sums:
    def __init__(self, numbers: Numbers) -> None:
        self.numbers = numbers
        self._whole, self._part, self._factor = NO_INTS, NO_INTS, NO_FLOATS
        """The number `whole`, in ascending order, is the sum of `factor` times the written number `part`."""

    def merged(self, terms: FuzzyTerms, node: tree.Node) -> FuzzyTerms:
        """In each row, the terms whose multipliers are data become one."""
        terms = terms.collected()
        varying = terms.multiplier.nonlinear_rows()
        varying[terms.multiplier.row] = True
        data = terms.select(np.flatnonzero(~varying))
        if not len(data):
            return terms
        first, group = groups([data.row])
        term, part, factor = self._parts(data.number, node)
        # A sum that is named beside one of its own parts has that part twice.
        once, same = groups([group[term], part])
        owner, part = group[term[once]], part[once]
        factor = totals(same, factor * data.multiplier.constant[term], len(once))
        number = self._added(owner, part, factor, node)
        self._whole = np.r_[self._whole, number[owner]]
        self._part, self._factor = np.r_[self._part, part], np.r_[self._factor, factor]
        sums = FuzzyTerms(data.row[first], number, Expression(np.ones(len(first))), data.where[first])
        return chained([terms.select(np.flatnonzero(varying)), sums])

    def independent(self, terms: FuzzyTerms, node: tree.Node) -> FuzzyTerms:
        """The collected terms of finished rows, in which no written number counts in two terms of a row.

        The parts that occur in the same terms and in the same proportions have one multiplier, up to a factor.
        So they stay together, as in `sum(p)*e - sum(p)*f`.
        """
        terms = terms.collected()
        if not len(self._whole):
            return terms
        named = self._parts(ascending(terms.number), node)[1]
        if len(ascending(named)) == len(named):
            return terms
        term, part, factor = self._parts(terms.number, node)
        kept = np.flatnonzero(factor)
        kept = kept[np.lexsort([part[kept], terms.row[term[kept]]])]
        term, part, factor = term[kept], part[kept], factor[kept]
        # A `use` is one part in one row, with an entry for each term that has it.
        first, use = groups([terms.row[term], part])
        ratio = factor / factor[first][use]
        leader, kind = groups([_kinds(use, np.arange(len(use)) - first[use], term, ratio)])
        entries = np.flatnonzero(leader[kind[use]] == use)
        check_pairs(terms.multiplier, term[entries], node)
        multiplier = terms.multiplier.take(term[entries]).times(ratio[entries])
        regrouped = replace(
            terms.select(term[first[leader]]),
            number=self._added(kind, part[first], factor[first], node),
            multiplier=multiplier.into(kind[use[entries]], len(leader)),
        )
        # A sum whose factors are all 0 stays, so that its row is still reported as fuzzy.
        zeros = np.flatnonzero(np.bincount(term, minlength=len(terms)) == 0)
        return chained([regrouped, terms.select(zeros)]).collected()

    def _parts(self, numbers: Ints, node: tree.Node) -> tuple[Ints, Ints, Floats]:
        """For each part of these numbers: whose it is, the part and its factor. A written one is its own part."""
        start, end = (np.searchsorted(self._whole, numbers, side) for side in ("left", "right"))
        counts = np.maximum(end - start, 1)
        check_terms(int(counts.sum()), node)
        owner, rank = runs(counts)
        part, factor, summed = numbers[owner], np.ones(len(owner)), (end > start)[owner]
        at = (start[owner] + rank)[summed]
        part[summed], factor[summed] = self._part[at], self._factor[at]
        return owner, part, factor

    def _added(self, owner: Ints, part: Ints, factor: Floats, node: tree.Node) -> Ints:
        """A new number for each owner: the sum of its parts times their factors."""
        own, size = self.numbers.corners[:, part], int(owner.max(initial=-1)) + 1
        products = np.where(factor >= 0, own, own[::-1]) * factor
        corners = np.array([totals(owner, each, size) for each in products])
        if not is_moderate(corners):
            raise ModelError("a number in this expression is infinite or too large", node.where)
        return self.numbers.entered(corners)


def _kinds(owner: Ints, rank: Ints, *keys: Ints | Floats) -> Ints:
    """A label for each owner, which two share if their entries have the same keys, rank by rank."""
    label, count = np.zeros(int(owner.max(initial=-1)) + 1, np.int64), 1
    for entries in partition([rank]):
        own = owner[entries]
        first, group = groups([label[own], *(key[entries] for key in keys)])
        label[own], count = count + group, count + len(first)
    return label
