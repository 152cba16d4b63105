import pytest

from tests.stages import solve

PAIR = "var x in [0, 4] goal a: x >~ 4 limit 0 {} goal b: x <~ 0 limit 4 {}"


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (PAIR.format("weight 2", "solve maxmin"), "'maxmin' ignores the weight of 'a'"),
        (PAIR.format("", "priority 2"), "'minsum' ignores the priority of 'b'"),
        (PAIR.format("", "priority 2 solve preemptive"), "priority 1 is assumed for 'a'"),
        (
            PAIR.format("", "solve maxmin levels range"),
            "'levels range' is ignored, as no objective lacks a limit",
        ),
        (PAIR.format("", "var spare[1..3]"), "no constraint or goal uses the variable 'spare'"),
        ("var x in [0, 1] maximize f: x limit 0", "'f' is the only objective, so it is optimised and its"),
        ("var x <= 1 goal g: x >~ 4 limit 2", "the goal 'g' is 1, past its limit 2"),
        ("var x >= 9 goal g: x ~= 4 limits 2, 5", "the goal 'g' is 9, past its limit 5"),
        ("var x >= 9 goal g: x membership [(0, 0), (1, 1), (7, 0)]", "the goal 'g' is 9, past its limit 7"),
        # Every membership is at least 0, so this floor asks for nothing.
        ("var x <= 1 goal g: x >~ 4 limit 2 atleast 0", "the goal 'g' is 1, past its limit 2"),
    ],
)
def test_a_warning(text, warning):
    result = solve(text)
    assert result.status == "optimal" and len(result.warnings) == 1
    assert result.warnings[0].startswith(warning)


def test_a_model_that_means_what_it_says_has_no_warning():
    text = "var x[1..3] in [0, 4] goal a: x[1] >~ 4 limit 0 weight 2 goal b: x[1] <= 1"
    assert solve(text).warnings == []


def test_many_goals_past_their_limits_are_summed_up():
    warnings = solve("var x <= 0 goal g[i in 1..7]: x >~ 9 limit i").warnings
    assert len(warnings) == 6 and warnings[-1] == "also past their limits: 'g[6]' and 'g[7]'"
