"""Seeded families of small programs, and a dense way to write one."""

import itertools
from dataclasses import replace

import numpy as np

from fgpdsl.ir.arrays import offsets
from fgpdsl.ir.names import Names
from fgpdsl.ir.program import LinearProgram, Matrix, OrderedSets

INF = np.inf
ENCODINGS = ("lambda", "incremental", "sos2")


def dense(cost, rows=(), lower=0.0, upper=INF, integer=False, maximize=False, offset=0.0, sets=()):
    """Each row is `(lower, coefficients, upper)`."""
    count = len(cost)
    table = np.array([row[1] for row in rows], float).reshape(len(rows), count)
    row, column = np.nonzero(table)
    members = np.array([member for group in sets for member in group], int)
    return LinearProgram(
        cost=np.array(cost, float),
        offset=offset,
        maximize=maximize,
        lower=np.full(count, lower, float),
        upper=np.full(count, upper, float),
        integer=np.full(count, integer, bool),
        matrix=Matrix(offsets(np.bincount(row, minlength=len(rows))), column, table[row, column]),
        row_lower=np.array([row[0] for row in rows], float),
        row_upper=np.array([row[2] for row in rows], float),
        column_names=Names(),
        row_names=Names(),
        sos2=OrderedSets(offsets(np.array([len(group) for group in sets])), members, Names())
        if sets
        else None,
    )


def table_of(program):
    matrix = program.matrix
    table = np.zeros((len(program.row_lower), len(program.cost)))
    table[np.repeat(np.arange(len(table)), np.diff(matrix.starts)), matrix.columns] = matrix.values
    return table


def goal_program(seed, encoding="lambda", maxmin=False, size=None):
    """Two quadratic goals on a shared grid under two resource rows. All encodings have the same optimum."""
    random = np.random.default_rng(seed)
    count, segments = size or int(random.integers(3, 9)), int(random.choice([4, 8]))
    tops = random.integers(4, 9, count)
    columns = [(0.0, float(top), False) for top in tops]
    rows, sets, goals = [], [], [{}, {}]

    def add(number, upper=1.0, integer=False):
        columns.extend([(0.0, upper, integer)] * number)
        return list(range(len(columns) - number, len(columns)))

    for share in random.uniform(0, 1, (2, count)).round(2):
        rows.append((-INF, dict(enumerate(share)), 0.4 * share @ tops))
    for x, top in enumerate(tops):
        grid = np.linspace(0, top, segments + 1)
        curves = [
            round(random.uniform(-1, 2), 2) * grid**2 + round(random.uniform(-5, 5), 2) * grid for _ in goals
        ]
        if encoding == "incremental":
            y, z = add(segments), add(segments - 1, integer=True)
            grid, curves = np.diff(grid), [np.diff(curve) for curve in curves]
            for k, binary in enumerate(z):
                rows += [(0, {y[k]: 1, binary: -1}, INF), (-INF, {y[k + 1]: 1, binary: -1}, 0)]
        else:
            y = add(segments + 1)
            rows.append((1, dict.fromkeys(y, 1), 1))
        if encoding == "sos2":
            sets.append(y)
        if encoding == "lambda":
            z = add(segments, integer=True)
            rows.append((1, dict.fromkeys(z, 1), 1))
            rows += [
                (-INF, {y[k]: 1} | dict.fromkeys(z[max(k - 1, 0) : k + 1], -1), 0) for k in range(len(y))
            ]
        rows.append((0, {x: -1} | dict(zip(y, grid, strict=True)), 0))
        for goal, curve in zip(goals, curves, strict=True):
            goal.update(zip(y, curve / (30 * count), strict=True))
    if maxmin:
        cost = {add(1)[0]: 1}
        rows += [(0, goal | dict.fromkeys(cost, -1), INF) for goal in goals]
    else:
        under, over = add(2), add(2, INF)
        cost = {under[0]: 1, under[1]: 2}
        rows += [(1, goal | {under[k]: 1, over[k]: -1}, 1) for k, goal in enumerate(goals)]

    def spread(entries):
        vector = np.zeros(len(columns))
        vector[list(entries)] = list(entries.values())
        return vector

    rows = [(low, spread(entries), high) for low, entries, high in rows]
    return dense(spread(cost), rows, *zip(*columns, strict=True), maximize=maxmin, sets=sets)


def general_program(seed, integers=0.5):
    """A feasible program with equalities, ranged rows and free columns. Some are unbounded."""
    random = np.random.default_rng(seed)
    count, height = int(random.integers(4, 16)), int(random.integers(2, 10))
    integer = random.random(count) < integers
    inside = np.where(integer, random.integers(-3, 6, count), random.uniform(-3, 6, count).round(2))
    lower = np.where(
        ~integer & (random.random(count) < 0.3), -INF, np.floor(inside) - random.integers(0, 5, count)
    )
    upper = np.where(
        ~integer & (random.random(count) < 0.3), INF, np.ceil(inside) + random.integers(0, 5, count)
    )
    table = random.uniform(-9, 9, (height, count)).round(seed % 3) * (random.random((height, count)) < 0.5)
    rows = []
    for row in table:
        below, above = [(0, 0), (INF, 1), (1, INF), (1, 1)][random.integers(4)] * random.uniform(0.1, 5, 2)
        rows.append((row @ inside - below, row, row @ inside + above))
    cost = random.uniform(-5, 5, count).round(seed % 2) * (random.random(count) < 0.7)
    return dense(cost, rows, lower, upper, integer, maximize=seed % 4 < 2, offset=float(seed % 5))


def in_other_units(program, seed, decades=4):
    """The same problem with rows, continuous columns and the objective rescaled; and the objective's factor."""
    random = np.random.default_rng(seed)
    rows = 10.0 ** random.integers(-decades, decades + 2, len(program.row_lower))
    columns = np.where(
        program.integer, 1.0, 10.0 ** random.integers(-decades, decades + 1, len(program.cost))
    )
    factor = 10.0 ** int(random.integers(-7, 6))
    matrix = program.matrix
    values = matrix.values * np.repeat(rows, np.diff(matrix.starts)) * columns[matrix.columns]
    return replace(
        program,
        cost=program.cost * columns * factor,
        offset=program.offset * factor,
        lower=program.lower / columns,
        upper=program.upper / columns,
        matrix=replace(matrix, values=values),
        row_lower=program.row_lower * rows,
        row_upper=program.row_upper * rows,
    ), factor


def tiny_integer_program(seed):
    """Small enough to enumerate, and often infeasible."""
    random = np.random.default_rng(seed)
    count = int(random.integers(2, 6))
    rows = []
    for _ in range(random.integers(1, 4)):
        level = int(random.integers(-6, 10))
        below, above = [(0, 0), (INF, 0), (0, INF), (1, 1)][random.integers(4)]
        rows.append((level - below, random.integers(-5, 6, count), level + above))
    lower = random.integers(-4, 2, count) / 2
    upper = lower + random.integers(1, 8, count) / 2
    return dense(
        random.integers(-9, 10, count), rows, lower, upper, True, maximize=bool(seed % 2), offset=0.5
    )


def enumerated_optimum(program):
    ranges = [
        range(int(np.ceil(a)), int(np.floor(b)) + 1)
        for a, b in zip(program.lower, program.upper, strict=True)
    ]
    points = np.array(list(itertools.product(*ranges)), float).reshape(-1, len(ranges))
    activity = points @ table_of(program).T
    values = (
        points[((activity >= program.row_lower) & (activity <= program.row_upper)).all(axis=1)] @ program.cost
    )
    return (values.max() if program.maximize else values.min()) + program.offset if len(values) else None


def market_split(rows=6):
    """Points are easy to find, and no solver proves one optimal within hours."""
    count = 10 * (rows - 1)
    table = np.random.default_rng(0).integers(0, 100, (rows, count))
    halves = table.sum(axis=1) // 2
    table = np.hstack([table, np.eye(rows), -np.eye(rows)])
    binary = np.arange(count + 2 * rows) < count
    equations = [(half, row, half) for half, row in zip(halves, table, strict=True)]
    return dense(~binary, equations, 0, np.where(binary, 1, INF), binary)


def fixed_charge_program(seed, big=1e6):
    """Whole-number data, and a big-M row for each of a few suppliers."""
    random = np.random.default_rng(seed)
    count = int(random.integers(3, 8))
    rows = [(-INF, np.concatenate([unit, -big * unit]), 0) for unit in np.eye(count)]
    for _ in range(3):
        rows.append((int(random.integers(1, 40)), [*random.integers(1, 5, count), *[0] * count], INF))
    binary = np.arange(2 * count) >= count
    cost = np.concatenate([random.integers(1, 5, count), random.integers(0, 20, count)])
    return dense(cost, rows, 0, np.where(binary, 1, INF), binary)
