"""Keys in conditions: dates by the calendar, fractions by their value, and slips of letter case."""

import datetime
import operator
import random
from fractions import Fraction

import pytest

from fgpdsl import ModelError
from tests.stages import bound

RELATIONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}
SPELLINGS = [
    "{0:%Y-%m-%d}",
    "{0:%d/%m/%Y}",
    "{0.month}/{0.day}/{0.year}",
    "{0:%d.%m.%y}",
    "{0.day} {0:%b %Y}",
    "{0:%B} {0.day}, {0.year}",
    "{0:%d-%b-%y}",
    "{0:%Y-%m-%d} 00:00:00",
    "{0:%m/%d/%Y} 12:00 AM",
    "{0.year}/{0.month}/{0.day}",
]


@pytest.fixture
def totals(tmp_path):
    """The values of some expressions, and the warnings. The columns `a` and `b` run over `A` and `B`."""

    def answer(expressions, a=("x",), b=("x",), more=""):
        for name, cells in (("a", a), ("b", b)):
            rows = "".join(f'\n{row},"{cell}"' for row, cell in enumerate(cells))
            (tmp_path / f"{name}.csv").write_text(f"row,{name}{rows}")
        tables = 'table A[row] from "a.csv": a text table B[row] from "b.csv": b text'
        variables = " ".join(f"var x{k} >= {each}" for k, each in enumerate(expressions))
        model = bound(f"{tables} {more} {variables} minimize f: 0", tmp_path)
        return model.problem.columns.lower.tolist(), list(model.warnings)

    return answer


@pytest.fixture
def chosen(totals):
    def answer(cells, condition, more=""):
        [bits], warnings = totals(
            [f"sum(2^i for i in A if {condition})"], cells := cells.split(";"), more=more
        )
        return ";".join(cell for row, cell in enumerate(cells) if int(bits) >> row & 1), warnings

    return answer


@pytest.mark.parametrize("seed", range(len(SPELLINGS)))
def test_dates_compare_as_python_compares_them(totals, seed):
    draw, christmas = random.Random(seed), datetime.date(2023, 12, 25)  # It shows which number is the day.
    days = [datetime.date(2023, 11, 1) + datetime.timedelta(draw.randrange(150)) for _ in range(9)]
    a, b = [christmas, *days[:6]], [christmas, *days[3:]]
    pairs = "sum(2^(i + 7*j) for i in A, j in B if {})"
    ours, theirs = "{a[i] for i in A}", "{b[j] for j in B}"
    expected = {
        pairs.format(f"a[i] {name} b[j]"): sum(
            2 ** (i + 7 * j) for i in range(7) for j in range(7) if relation(a[i], b[j])
        )
        for name, relation in RELATIONS.items()
    }
    equal = expected[pairs.format("a[i] == b[j]")]
    expected |= {
        pairs.format("(a[i], 1) == (b[j], 1)"): equal,
        pairs.format("(a[i], j) in {(b[k], k) for k in B}"): equal,
        "sum(2^(i + 7*j) for i in A, (a[i], j) in {(b[k], k) for k in B})": equal,
        f"sum(1 for i in A if a[i] in {theirs})": sum(day in b for day in a),
        f"card({ours} inter {theirs})": len({*a} & {*b}),
        f"card({ours} inter {{b[0]}})": 1,
        f"card({ours} diff {theirs})": len({*a} - {*b}),
    }
    spelt = (list(map(SPELLINGS[k].format, each)) for k, each in ((seed, a), (seed * 3 % len(SPELLINGS), b)))
    assert totals(expected, *spelt) == (list(expected.values()), [])


@pytest.mark.parametrize(
    ("cells", "condition", "expected"),
    [
        ("15/01/2024;02/03/2024;20/02/2024", 'a[i] <= "31/01/2024"', "15/01/2024"),
        ("01/02/2024;02/01/2024", 'a[i] < "13/01/2024"', "02/01/2024"),
        ("01/02/2024;02/01/2024", 'a[i] < "01/13/2024"', "01/02/2024"),
        ("01/02/2024;02/01/2025", 'a[i] < "2025-01-01"', "01/02/2024"),
        ("01/02/2024;02/01/2024", 'a[i] == "01/02/2024"', "01/02/2024"),
        ("15/01/2024;02/03/2024", 'a[i] in {"2024-03-02"}', "02/03/2024"),
        ("15/01/2024;TBD;20/02/2024", 'a[i] != "TBD" and a[i] <= "31/01/2024"', "15/01/2024"),
        ("2024-01-15;2024-02-01", 'a[i] >= "2024-02"', "2024-02-01"),
        ("2024-05;2024-25;2024-40", 'a[i] > "2024-05"', "2024-25;2024-40"),
        ("Jan;Feb;Apr;Dec", 'a[i] <= "March"', "Jan;Feb"),
        ("Januar;März;Oktober", 'a[i] > "Februar"', "März;Oktober"),
        ("Dec 2023;Feb 2024", 'a[i] < "Jan 2024"', "Dec 2023"),
        ("Q4 2023;Q2 2024", 'a[i] < "Q1 2024"', "Q4 2023"),
        ("Mon;Fri;Sun", 'a[i] <= "Wed"', "Mon"),
        ("31/01/2024 9:00;31/01/2024 10:30;01/02/2024 8:00", 'a[i] < "2024-01-31T10:00"', "31/01/2024 9:00"),
        ("9:00;10:30;8:15 pm", 'a[i] <= "10:00"', "9:00"),
        (
            "2024-01-31T09:00+02:00;2024-01-31T07:00-05:00",
            'a[i] < "2024-01-31T08:00Z"',
            "2024-01-31T09:00+02:00",
        ),
        ("Jan;May;Zoe;Adam;Jane", 'a[i] < "May"', "Jan;Adam;Jane"),
    ],
)
def test_dates_against_written_text(chosen, cells, condition, expected):
    assert chosen(cells, condition) == (expected, [])


@pytest.mark.parametrize(
    ("cells", "condition", "words"),
    [
        ("01/02/2024;03/03/2024", 'a[i] <= "05/01/2024"', "which number of \"01/02/2024\" ('a.csv', row 2)"),
        ("01/02/2024;03/03/2024", 'a[i] == "2024-02-01"', "is the day, the month or the year"),
        ("15/01/2024;01/20/2024", 'a[i] <= "31/01/2024"', "in different orders"),
        ("15/01/2024;31/02/2024", 'a[i] <= "31/01/2024"', "\"31/02/2024\" ('a.csv', row 3) is not a date"),
        ("open;none;late;TBD;20/02/2024", 'a[i] <= "31/01/2024"', "is not a date"),
        ("15/01/2024", 'a[i] < "Feb"', "so they have no order"),
    ],
)
def test_dates_that_have_no_sure_order_are_refused(chosen, cells, condition, words):
    with pytest.raises(ModelError) as caught:
        chosen(cells, condition)
    assert words in str(caught.value)


REGIONS = 'set R = {"north", "south"} param home = "north"'
MISCASED = '"North" (\'a.csv\', row 3) does not match "north": they differ only in letter case'


@pytest.mark.parametrize(
    ("cells", "condition", "words"),
    [
        ("north;North;south", 'a[i] == "north"', MISCASED),
        ("north;North;south", 'a[i] not in {"north"}', MISCASED),
        ("north;North;south", "a[i] != home", MISCASED),
        ("sea;North;south", "a[i] in R", MISCASED),
        ("sea;North;south", "any(a[i] == r for r in R)", MISCASED),
        ("sea;North;south", "any(1 for (a[i], k) in {(r, 1) for r in R})", MISCASED),
        (
            "X;y",
            "any(a[i] == b[j] for j in B)",
            "\"X\" ('a.csv', row 2) does not match \"x\" ('b.csv', row 2)",
        ),
        ("X;y", "card({b[j] for j in B} diff {a[k] for k in A})", "letter case"),
        ("Öl;öl", "card({a[k] for k in A})", "letter case"),
        ("north;North;south", 'a[i] == "south"', ""),
        ("north;North;south", 'a[i] == "north" or a[i] == "North"', ""),
        ("Co;CO", "any(a[i] == g for g in Gases)", ""),
        ("0.5;1.0", "a[i] in {0.5, 1}", "\"1.0\" ('a.csv', row 3) does not match 1,"),
        ("0.5;1.0", "a[i] in 1..3", "does not match 1,"),
        ("0,5;1", "a[i] == 0.5", "does not match 0.5,"),
        ("0.50;1.0", "a[i] == 0.5", ""),
        ("1.1;1.10", "any(a[i] == a[k] for k in A)", ""),
        ("2024-01-15;TBD", 'a[i] <= "2024-01-31"', "\"TBD\" ('a.csv', row 3) is not a date"),
        ("2 marca 2024", 'a[i] <= "31 stycznia 2024"', "is not read as a date"),
        ("x", 'any(m <= "Dec" for m in {"Nov", "Dec", "Jan"})', "by the calendar"),
        ("x", "any(p < q for p in People, q in People)", ""),
    ],
)
def test_a_near_miss_warns_once(chosen, cells, condition, words):
    more = REGIONS + ' set Gases = {"Co", "CO"} set People = {"April", "Bob", "Jan", "June"}'
    warnings = chosen(cells, condition, more)[1]
    assert len(warnings) == bool(words) and all(words in warning for warning in warnings), warnings


def test_months_in_tuples_follow_the_calendar(totals):
    more = 'set S = {("Jan", 1), ("Feb", 2), ("Apr", 4)}'
    assert totals(["sum(q - p for (k, p) in S, (m, q) in S if k < m)"], more=more) == ([6], [])


@pytest.mark.parametrize("parts", [6, 7, 10])
@pytest.mark.parametrize("key", ["k/n", "k*(1/n)"])
def test_fractions_compare_as_exact_ones(totals, key, parts):
    steps = range(2 * parts)
    expected = {
        f"sum(1 for t in H, k in K if t {name} {other})": sum(
            relation(Fraction(i, parts), Fraction(k, parts)) for i in steps for k in steps
        )
        for name, relation in RELATIONS.items()
        for other in ("k/n", "k*(1/n)")
    }
    more = f"param n = {parts} set K = 0..2*n - 1 set H = {{{key} for k in K}}"
    assert totals(expected, more=more) == (list(expected.values()), [])


def test_a_fraction_loses_no_digits_as_a_key(totals):
    more = "set H = {k/6 for k in 0..12} param v[t in H] = 6*t"
    assert totals(["sum(v[t - 1/6] for t in H if t > 0)", "sum(1 for t in H if 3*t <= 2)"], more=more)[0] == [
        66,
        5,
    ]


@pytest.mark.parametrize(
    "keys",
    ["0.3333333333333333 0.5 1.0", "0.33333333333333331 0.50 1.00", "0,333333333333333 0,5 1", "1/3 50% 1"],
)
def test_a_file_may_spell_a_fraction_its_own_way(totals, tmp_path, keys):
    (tmp_path / "v.csv").write_text("t;v" + "".join(f"\n{key};{4**k}" for k, key in enumerate(keys.split())))
    more = 'param v[{1/3, 1/2, 1}] from "v.csv"'
    assert totals(["v[1/3]", "v[0.5]", "v[1]"], more=more) == ([1, 4, 16], [])


@pytest.mark.parametrize(
    "keys", ["0.3 0.30000000000000004", "0.9999999999999999 1", "1234.5678901234567 1234.567890123457"]
)
def test_a_column_keeps_apart_the_numbers_that_it_lists(totals, tmp_path, keys):
    (tmp_path / "t.csv").write_text("t,v\n{},1\n{},4".format(*keys.split()))
    more = 'table T[t] from "t.csv": v param w[T] from "t.csv"'
    assert totals(["sum(v[t] + 2*w[s] for t in T, s in T if t < s)"], more=more) == ([9], [])


def test_a_long_table_may_reach_one_fraction_in_two_ways(totals, tmp_path):
    (tmp_path / "v.csv").write_text("t,k,v\n0.3,1,5\n0.30000000000000004,2,7")
    assert totals(["v[0.3, 1]", "v[0.3, 2]"], more='param v[{0.3}, 1..2] from "v.csv"') == ([5, 7], [])


US, OPEN, BRITISH = ["01/02/2024", "01/25/2024"], ["01/02/2024", "01/03/2024"], ["15/01/2024", "01/02/2024"]


@pytest.mark.parametrize(
    ("a", "condition", "warns"),
    [
        (US, "any(d < b[0] for d in S)", True),
        (US, "b[1] in S", True),
        (US, "b[0] > s", True),
        (US, 's < "14/01/2024"', True),
        (OPEN, "a[0] < b[0]", True),
        (OPEN, "a[0] == b[1]", True),
        (US, "a[0] < b[0]", False),
        (["01/03/2024", US[1]], "s < a[1]", False),
        (["01/02/2025"], "a[0] < b[0]", False),
        (["01/02/2024"], "a[0] == b[1]", False),
        (BRITISH[::-1], "s < b[0]", False),
    ],
)
def test_an_order_of_day_and_month_that_is_taken_from_elsewhere_warns(totals, a, condition, warns):
    more = "set S = {a[i] for i in A if i == 0} param s = a[0]"
    warnings = totals([f"(1 if {condition} else 0)"], a, BRITISH, more)[1]
    assert ["is read with the day first, only because" in each for each in warnings] == [True] * warns


@pytest.mark.parametrize("condition", ["start[d] < end[d]", "d < end[d]", "end[d] < cut"])
def test_one_table_and_the_model_write_dates_alike(totals, tmp_path, condition):
    (tmp_path / "t.csv").write_text("d,start,end\n02/03/2024,01/03/2024,20/02/2024")
    more = 'table T[d] from "t.csv": start text, end text param cut = "01/02/2024"'
    assert totals([f"sum(1 for d in T if {condition})"], more=more) == ([0], [])
