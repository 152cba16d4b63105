"""Under `preemptive` the payoff table never overrules the priorities."""

import random
from dataclasses import replace

import pytest

import fgpdsl
from tests.emit import readers
from tests.solve import brute_force as brute
from tests.solve.test_methods import check
from tests.stages import solve

SHARED = "var town, farm in [0, 100] constraint river: town + farm <= 100 "
STOCK = "var make, sell >= 0 constraint stock: sell <= make "


def plan(text, **options):
    result = solve(text + " solve preemptive", **options)
    assert result.status == "optimal", result.warnings
    return result


@pytest.mark.parametrize("solver", ["auto", "cbc", "highs", "scip"])
def test_a_later_limit_and_a_later_unbounded_objective(solver):
    result = plan(SHARED + "maximize drink: town goal crops: farm >~ 80 limit 60 priority 2", solver=solver)
    assert result.variables == pytest.approx({"town": 100, "farm": 0})
    assert result.payoff == [[pytest.approx(100)], [pytest.approx(20)]]
    assert result.warnings[-1] == "the goal 'crops' is 0, past its limit 60"
    result = plan(STOCK + "goal budget: 3*make <= 300 maximize sales: sell priority 2", solver=solver)
    assert result.variables == pytest.approx({"make": 100, "sell": 100})


@pytest.mark.parametrize(
    "later",
    [
        "maximize crops: farm limit 60",
        "maximize crops: farm limit 100",
        "maximize crops: farm aspiration 80 limit 60",
        "goal crops: farm ~= 70 tolerance 5",
        "goal crops: farm membership [(60, 0), (80, 1)]",
    ],
)
def test_no_form_of_later_limit_holds_back_an_earlier_objective(later):
    assert plan(SHARED + f"maximize drink: town {later} priority 2").variables == {"town": 100, "farm": 0}


@pytest.mark.parametrize(
    "aims",
    [
        "maximize sales: sell priority 2 minimize waste: abs(make - 100)",
        "goal budget: make <~ 100 limit 120 maximize sales: sell priority 2 goal g: sell >~ 900 limit 800 priority 3",
        "goal budget: make <= 100 maximize sales: sell limit 150 priority 2 minimize cost: make priority 3",
        "goal budget: make <= 100 maximize sales: sell priority 2 maximize output: make priority 2",
        "minimize gap: make - sell goal budget: make <= 100 priority 2 maximize sales: sell priority 3",
        "goal budget: make <= 100 maximize sales: sqrt(sell) priority 2",
    ],
)
def test_an_earlier_level_bounds_a_later_objective(aims):
    assert plan(STOCK + aims).variables == pytest.approx({"make": 100, "sell": 100})


@pytest.mark.parametrize("later", ["make <= 100", "make <~ 100 limit 120"])
def test_a_later_goal_bounds_nothing(later):
    result = solve(STOCK + f"maximize sales: sell goal budget: {later} priority 2 solve preemptive")
    assert result.status == "unbounded" and "'sales' improves without end" in result.warnings[-1]


def test_an_objective_with_one_value_in_every_row_still_yields_to_earlier_levels():
    result = plan(
        "var a, b, c in [0, 1] constraint a + b + c <= 2 "
        "maximize third: c priority 3 maximize second: b priority 2 maximize first: a"
    )
    assert [row[0] for row in result.payoff] == [1, 1, 1]
    assert result.variables == {"a": 1, "b": 1, "c": 0} and result.goals["third"].membership == 0


def test_compile_and_the_compromise_of_a_front_keep_the_order(tmp_path):
    model = fgpdsl.parse(SHARED + "maximize a: town maximize b: farm limit 60 priority 2 solve preemptive")
    model.compile().write(tmp_path / "last.lp")
    assert readers.highs(tmp_path / "last.lp") == pytest.approx(100 / 40 / 40)
    assert model.pareto(points=2).compromise.variables == {"town": 100, "farm": 0}


def random_case(seed, shared):
    """Levels of one goal each, unless they are `shared`."""
    draw = random.Random(seed)
    count, goals = draw.randint(2, 4), []
    ranks = draw.choices([1, 2, 3], k=count) if shared else draw.sample(range(1, count + 1), count)
    for k, rank in enumerate(ranks):
        word = draw.choice(["maximize", "minimize"] + [">~", "<~"] * (k > 0))
        sign, row = 1 if word in ("maximize", ">~") else -1, tuple(draw.randint(-1, 2) for _ in range(3))
        limit = draw.randint(-1, 7)
        levels = limit + sign * draw.randint(1, 3), limit
        if word in brute.OBJECTIVES:
            levels = draw.choice([(None, None), (None, None), (None, limit)])
        goals.append((brute.Goal(f"g{k}", word, row, ((sign, *levels),), priority=rank),))
    rows = (((1, 1, 1), 0, draw.randint(3, 6)),)
    return brute.Case(((0, 3),) * 3, rows, tuple(goals), "preemptive", by_range=seed % 4 == 0)


@pytest.mark.parametrize("seeds", [range(6), pytest.param(range(6, 80), marks=pytest.mark.slow)])
def test_levels_of_one_goal_agree_with_enumeration_that_knows_no_table(seeds):
    for seed in seeds:
        case = random_case(seed, shared=False)
        goals = [replace(g, enough=g.word not in brute.OBJECTIVES) for g in case.goals]

        def merits(point, goals=goals):
            return [g.worth(g.value(point)) for g in sorted(goals, key=lambda g: g.priority)]

        result = solve(case.text(), prices=False)
        assert merits(tuple(result.variables.values())) == max(map(merits, case.points())), case.text()


@pytest.mark.slow
def test_shared_levels_agree_with_enumeration():
    for seed in range(80):
        check(random_case(seed, shared=True), "cbc")
