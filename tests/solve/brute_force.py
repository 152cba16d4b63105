"""Small integer goal programs, and their answers by enumeration. Nothing here comes from fgpdsl."""

import itertools
import math
from dataclasses import dataclass, replace

from hypothesis import strategies as st

TIE = 1e-9
NAMES = "xyz"
METHODS = ["minsum", "preemptive", "maxmin", "additive", "blend(0.25)"]
FURTHER = ["chebyshev", "extended(0.25)", "weighted_maxmin", "reference"]
WEIGHING_UNDER = ("minsum", "preemptive", "chebyshev", "extended(0.25)")
SOFT = (*WEIGHING_UNDER, "reference")
FUZZY = (">~", "<~", "~=", "membership")
CRISP = (">=", "<=", "==")
OBJECTIVES = ("minimize", "maximize")
CURVES = ("hyperbolic", 2, -1.5)
"""A number is the steepness of an exponential."""


def dot(coefficients, point):
    return sum(c * x for c, x in zip(coefficients, point, strict=True))


def curve(shape, t):
    """Continued below 0 at the steepest slope."""
    if t >= 1 - TIE:
        return 1.0
    if shape is None:
        return t
    if shape == "hyperbolic":
        return 0.5 + 0.5 * math.tanh(6 * (max(t, 0) - 0.5)) + 3 * min(t, 0)
    slope = max(shape * math.exp(-shape * end) / (1 - math.exp(-shape)) for end in (0, 1))
    return (1 - math.exp(-shape * t)) / (1 - math.exp(-shape)) if t >= 0 else slope * t


@dataclass(frozen=True)
class Goal:
    name: str
    word: str
    coefficients: tuple
    sides: tuple = ()
    """Each a direction, an aspiration and a limit."""
    points: tuple = ()
    shape: object = None
    weight: float | None = None
    priority: int | None = None
    floor: float | None = None
    held: bool = False
    wish: float | None = None
    enough: bool = False

    def value(self, point):
        return dot(self.coefficients, point)

    def side(self, value):
        return min(self.sides, key=lambda side: side[0] * (value - side[1]))

    def limits(self):
        if self.points:
            (low, first), (high, last) = self.points[0], self.points[-1]
            return -math.inf if first else low, math.inf if last else high
        limit = {direction: limit for direction, _, limit in self.sides if limit is not None}
        return limit.get(1, -math.inf), limit.get(-1, math.inf)

    def past(self, value):
        low, high = self.limits()
        return max(low - value, value - high, 0)

    def under(self, value):
        if self.points:
            pairs = list(itertools.pairwise(self.points))
            slope = max(abs((n - m) / (b - a)) for (a, m), (b, n) in pairs)
            inside = min(max(value, self.points[0][0]), self.points[-1][0])
            membership = next(m + (n - m) * (inside - a) / (b - a) for (a, m), (b, n) in pairs if inside <= b)
            return 1 - membership + slope * self.past(value)
        direction, aspiration, limit = self.side(value)
        if self.word in CRISP or self.held:
            return max(direction * (aspiration - value), 0)
        return 1 - curve(self.shape, (value - limit) / (aspiration - limit))

    def membership(self, value):
        return 0 if self.past(value) else 1 - self.under(value)

    def missed_wish(self, value):
        ((_, aspiration, limit),) = self.sides
        wished = aspiration if self.wish is None else self.wish
        hoped, got = ((v - limit) / (aspiration - limit) for v in (wished, value))
        return min(hoped, 1) - min(got, 1) if self.enough else hoped - got

    def weight_at(self, value, method):
        if self.weight is not None:
            return self.weight
        if method not in SOFT or self.word in CRISP or self.held:
            return 1
        _, aspiration, limit = self.side(value)
        return 1 / abs(aspiration - limit)

    def meets_floor(self, value):
        known = self.points or all(None not in side for side in self.sides)
        return not (self.floor and known) or (
            not self.past(value) and 1 - self.under(value) >= self.floor - TIE
        )

    def merit(self, value):
        """What a dominating point must not have less of."""
        memberships = [m for _, m in self.points]
        if self.points and memberships in (sorted(memberships), sorted(memberships, reverse=True)):
            return value if memberships[-1] > memberships[0] else -value
        return -self.under(value) if self.points or len(self.sides) == 2 else self.sides[0][0] * value

    def worth(self, value):
        """The merit, which stops at the aspiration if that is enough."""
        return min(self.merit(value), self.merit(self.sides[0][1])) if self.enough else self.merit(value)


@dataclass(frozen=True)
class Case:
    bounds: tuple
    constraints: tuple
    """Each its coefficients, its least value and its largest."""
    statements: tuple
    """Each a tuple of goals of one form. Several make an indexed statement."""
    method: str
    by_range: bool = False
    relations: tuple = ()
    """Each the coefficients of the goals' memberships, a relation and a number."""

    @property
    def goals(self):
        return [goal for statement in self.statements for goal in statement]

    def points(self):
        box = itertools.product(*(range(low, high + 1) for low, high in self.bounds))
        return [p for p in box if all(low <= dot(row, p) <= high for row, low, high in self.constraints)]

    def related(self, goals, points):
        """The points whose memberships keep to the relations. One with no levels yet is whatever suits a row."""

        def holds(point, row, word, number):
            sign = 1 if word == ">=" else -1
            terms = (
                max(sign * c, 0)
                if not g.points and None in g.sides[0]
                else sign * c * g.membership(g.value(point))
                for c, g in zip(row, goals, strict=True)
                if c
            )
            return sum(terms) >= sign * number - TIE

        return [point for point in points if all(holds(point, *each) for each in self.relations)]

    def text(self, scale=1, offset=0, kind="integer"):
        """Each goal's value and levels are written times `scale`, plus `offset`."""
        lines = [f"var {x} {kind} in [{a}, {b}]" for x, (a, b) in zip(NAMES, self.bounds, strict=False)]
        for k, (row, low, high) in enumerate(self.constraints):
            value = " + ".join(f"{c}*{x}" for c, x in zip(row, NAMES, strict=False))
            lines.append(f"constraint c{k}: {low} <= {value} <= {high}")
        for statement in self.statements:
            _write(statement, lines, scale, offset)
        for row, word, number in self.relations:
            terms = [f"{c}*membership({goal.name})" for c, goal in zip(row, self.goals, strict=True) if c]
            lines.append(f"constraint {' + '.join(terms)} {word} {number}")
        return "\n".join([*lines, f"solve {self.method}" + " levels range" * self.by_range])

    def _repr_pretty_(self, printer, cycle):
        printer.text(self.text())


def _write(goals, lines, scale, offset):
    first, index = goals[0], f"1..{len(goals)}"

    def number(of):
        if len(goals) == 1:
            return repr(of(first))
        lines.append(f"param p{len(lines)}[{index}] = {[of(goal) for goal in goals]}")
        return f"p{len(lines) - 1}[i]"

    def level(side, part):
        return number(lambda goal: goal.sides[side][part] * scale + offset)

    label = first.name.partition("[")[0] + f"[i in {index}]" * (len(goals) > 1)
    terms = [
        f"{number(lambda goal, k=k: goal.coefficients[k] * scale)}*{NAMES[k]}"
        for k in range(len(first.coefficients))
    ]
    value = " + ".join([*terms, repr(offset)])
    text = f"goal {label}: {value} {first.word} "
    if first.word in OBJECTIVES:
        text = f"{first.word} {label}: {value}"
        for part, word in ((1, "aspiration"), (2, "limit")):
            text += f" {word} {level(0, part)}" if first.sides[0][part] is not None else ""
    elif first.points:
        pairs = (
            f"({number(lambda g, k=k: g.points[k][0] * scale + offset)}, {number(lambda g, k=k: g.points[k][1])})"
            for k in range(len(first.points))
        )
        text += f"[{', '.join(pairs)}]"
    elif first.word == "~=":
        triangle = all(goal.sides[0][1] == goal.sides[1][1] for goal in goals)
        text += level(0, 1) if triangle else f"[{level(0, 1)}, {level(1, 1)}]"
        text += f" limits {level(0, 2)}, {level(1, 2)}"
    else:
        text += level(0, 1) + ("" if first.word in CRISP else f" limit {level(0, 2)}")
    if first.shape:
        text += " shape " + ("hyperbolic" if first.shape == "hyperbolic" else f"exponential({first.shape})")
    for word, field in (("weight", "weight"), ("priority", "priority"), ("atleast", "floor")):
        if getattr(first, field) is not None:
            text += f" {word} {number(lambda goal, field=field: getattr(goal, field))}"
    if first.wish is not None:
        text += f" wish {number(lambda goal: goal.wish * scale + offset)}"
    lines.append(text + " enough" * first.enough)


def scores(goals, method, point):
    """The method's objectives, in turn."""
    if method == "reference":
        return [max((g.missed_wish(g.value(point)) for g in goals if not g.held), default=0)]
    rows = [(g, g.under(g.value(point)), g.weight_at(g.value(point), method)) for g in goals]
    if method == "minsum":
        return [sum(w * under for _, under, w in rows)]
    if method in ("chebyshev", "extended(0.25)"):
        each = [w * under for _, under, w in rows]
        return [max(each) if method == "chebyshev" else 0.75 * max(each) + 0.25 * sum(each)]
    if method == "weighted_maxmin":
        return [min(((1 - under) / w for _, under, w in rows if w), default=1)]
    if method == "preemptive":
        ranks = sorted({goal.priority or 1 for goal in goals})
        return [sum(w * under for g, under, w in rows if (g.priority or 1) == rank) for rank in ranks]
    least, total = min(1 - under for _, under, _ in rows), sum(w * (1 - under) for _, under, w in rows)
    mean = total / (sum(w for *_, w in rows) or 1)
    return [{"maxmin": least, "additive": total, "blend(0.25)": 0.25 * least + 0.75 * mean}[method]]


def best(points, merits):
    """The points that tie for the lexicographic maximum."""
    rows = [(merits(point), point) for point in points]
    for k in range(len(rows[0][0])):
        top = max(row[k] for row, _ in rows)
        rows = [(row, point) for row, point in rows if row[k] >= top - TIE]
    return [point for _, point in rows]


def optima(goals, method, points):
    return best(points, lambda p: [-s if method in SOFT else s for s in scores(goals, method, p)])


def allowed(points, goals, hard):
    return [
        point
        for point in points
        if all(
            goal.meets_floor(goal.value(point)) and not ((hard or goal.held) and goal.past(goal.value(point)))
            for goal in goals
        )
    ]


def with_levels(case):
    """The goals with every level filled in, and the payoff table if one is needed and there is one."""
    goals = case.goals
    objectives = [goal for goal in goals if goal.word in OBJECTIVES]
    if all(None not in goal.sides[0] for goal in objectives):
        return goals, None
    feasible = case.related(goals, case.points())
    points = allowed(feasible, goals, hard=True)
    left_out = not points and case.method in SOFT
    if left_out:
        points = allowed(feasible, goals, hard=False)
    if not points:
        return goals, None

    def row(among, order):
        point = best(among, lambda p: [goal.merit(goal.value(p)) for goal in order])[0]
        return [goal.value(point) for goal in objectives]

    table = [row(points, [goal, *objectives]) for goal in objectives]
    if others := [goal for goal in goals if goal not in objectives]:
        others = [replace(goal, wish=None, enough=True) for goal in others]
        table.append(row(optima(others, case.method, points), objectives))

    def levelled(short):
        found = list(goals)
        for goal, column in zip(objectives, zip(*table, strict=True), strict=True):
            ((sign, aspiration, limit),) = goal.sides
            if None not in (aspiration, limit):
                continue
            top, sought = max(column, key=goal.merit), case.by_range and limit is None
            aspiration = top if aspiration is None else aspiration
            if limit is None or goal in short or (left_out and sign * (top - limit) <= 0):
                extremes = map(goal.value, points if sought or (case.by_range and left_out) else [])
                limit = min([*column, *extremes, short.get(goal, top)], key=goal.merit)
            if held := min(sign * top, sign * aspiration) <= sign * limit and goal not in short:
                aspiration = limit = min(aspiration, limit, key=goal.merit)
            found[goals.index(goal)] = replace(goal, sides=((sign, aspiration, limit),), held=held)
        return found

    def take_turn(level, short):
        """Puts better rows in the table, and in `short` what a held objective reaches if that is less."""
        now, peers = levelled(short), [goal for goal in goals if (goal.priority or 1) == level]
        earlier = [goal for goal in now if (goal.priority or 1) < level]
        among = allowed(allowed(feasible, goals, hard=False), earlier, hard=False)
        among = optima(earlier, case.method, among) if earlier and among else among
        limited = not left_out and any(g.limits() != (-math.inf, math.inf) for g in goals if g not in peers)
        for k, goal in enumerate(objectives):
            asked, top = goal.sides[0][1], max(goal.merit(each[k]) for each in table)
            capped = asked is None or (now[goals.index(goal)].held and top < goal.merit(asked))
            if goal in peers and among and limited and capped:
                new = row(allowed(among, peers, hard=True) or among, [goal, *objectives])
                table[k] = new if goal.merit(new[k]) > top else table[k]
        for written, goal in zip(goals, levelled(short), strict=True):
            if written in peers and goal.held and earlier and among:
                tops = best(among, lambda p, goal=goal: [goal.merit(goal.value(p))])
                if goal.past(goal.value(tops[0])):
                    short[written], among = goal.value(tops[0]), tops
                else:
                    among = allowed(among, [goal], hard=False)

    for _ in range(3):
        short = {}
        for level in (
            sorted({goal.priority or 1 for goal in objectives}) if case.method == "preemptive" else ()
        ):
            take_turn(level, short)
    return levelled(short), table


@st.composite
def _statement(draw, name, words, shapes, centre, spread):
    word = draw(st.sampled_from(words))
    size, corners = draw(st.sampled_from([1, 1, 2])), draw(st.integers(2, 5))
    has_aspiration, has_limit = (word not in OBJECTIVES or not draw(st.integers(0, 3)) for _ in range(2))
    shape = None if word in (*CRISP, "membership") else draw(st.sampled_from(shapes))
    weighted, ranked, floored = draw(st.booleans()), draw(st.booleans()), draw(st.integers(0, 3)) == 3
    goals = []
    for k in range(size):
        row = draw(st.tuples(*[st.integers(-3, 3)] * len(centre)))
        near, points = dot(row, centre) + draw(st.integers(-spread, spread)), ()
        below, above, flat = draw(st.integers(1, 9)), draw(st.integers(1, 9)), draw(st.integers(0, 2))
        if word == "membership":
            places = sorted(draw(st.sets(st.integers(-7, 7), min_size=corners, max_size=corners)))
            heights = st.lists(st.sampled_from([0, 1, 0.25, 0.5, 0.875]), min_size=corners, max_size=corners)
            heights = draw(heights.filter(lambda heights: len(set(heights)) > 1))
            points = tuple((near + place, height) for place, height in zip(places, heights, strict=True))
            sides = ()
            # Its default weight rests on a choice of aspiration and limit that the contract leaves open.
            weighted = True
        elif word in CRISP:
            sides = tuple((sign, near, None) for sign in {">=": [1], "<=": [-1], "==": [1, -1]}[word])
        elif word == "~=":
            sides = ((1, near, near - below), (-1, near + flat, near + flat + above))
        else:
            sign = 1 if word in (">~", "maximize") else -1
            aspiration, limit = near + sign * above, near - sign * (below - 1)
            sides = ((sign, aspiration if has_aspiration else None, limit if has_limit else None),)
        goals.append(
            Goal(
                f"{name}[{k + 1}]" if size > 1 else name,
                *(word, row, sides, points, shape),
                weight=draw(st.sampled_from([1, 2, 0.5, 5, 0])) if weighted else None,
                priority=draw(st.sampled_from([1, 2, 3, 10])) if ranked else None,
                floor=draw(st.sampled_from([0.5, 0.25, 0.75, 1, 0]))
                if floored and word not in CRISP
                else None,
            )
        )
    return tuple(goals)


@st.composite
def cases(draw, method, words, shapes=(None,), spread=2, size=None):
    """`spread` is how far from one common point the goals and constraints may stray."""
    lows = draw(st.lists(st.integers(-2, 1), min_size=size or 2, max_size=size or 3))
    bounds = tuple((low, low + draw(st.integers(2, 5))) for low in lows)
    centre = [draw(st.integers(*ends)) for ends in bounds]
    constraints = []
    for _ in range(draw(st.integers(0, 3))):
        row = draw(st.tuples(*[st.integers(-3, 3)] * len(bounds)))
        near = dot(row, centre) + draw(st.integers(2 - spread, spread - 2))
        constraints.append((row, near - draw(st.sampled_from([99, 0, 1, 4])), near + draw(st.integers(0, 3))))
    words = [word for word in words if method in WEIGHING_UNDER or word not in CRISP]
    words = [word for word in words if method != "reference" or word not in ("~=", "membership")]
    statements = [
        draw(_statement(f"g{k}", words, shapes, centre, spread)) for k in range(draw(st.integers(2, 3)))
    ]
    return Case(bounds, tuple(constraints), tuple(statements), method, draw(st.booleans()))


@st.composite
def with_wishes(draw, case):
    """Some one-sided statements get a `wish`, and some `enough`."""
    statements, point = [], [low for low, _ in case.bounds]
    for goals in case.statements:
        word = goals[0].word
        enough = word not in ("~=", "==", "membership") and draw(st.booleans())
        wishing = word in (">~", "<~", *OBJECTIVES) and draw(st.booleans())
        wishes = [goal.value(point) + draw(st.integers(-8, 8)) if wishing else None for goal in goals]
        statements.append(
            tuple(replace(g, wish=w, enough=enough) for g, w in zip(goals, wishes, strict=True))
        )
    return replace(case, statements=tuple(statements))


@st.composite
def with_relations(draw, case):
    """One row on the memberships, or two where none needs the payoff table."""
    relations = []
    for _ in range(1 if any(goal.word in OBJECTIVES for goal in case.goals) else draw(st.integers(1, 2))):
        row = draw(st.tuples(*[st.sampled_from([-1, 1, 0, 2])] * len(case.goals)).filter(any))
        number = round(sum(row) * draw(st.sampled_from([0.51, 0.13, 0.87])), 2)
        relations.append((row, draw(st.sampled_from([">=", "<="])), number))
    return replace(case, relations=tuple(relations))
