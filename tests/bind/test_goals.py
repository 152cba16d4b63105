import pytest

from tests.stages import error_of, solve


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("goal g: x >~ 5 limit 5", "must be below its aspiration"),
        ("goal g: x >~ 5 limit 6", "must be below its aspiration"),
        ("goal g: x <~ 5 limit 4", "must be above its aspiration"),
        ("goal g[i in 1..9]: x >~ 5 limit i", "must be below its aspiration"),
        ("goal g: x >~ 5 tolerance 0", "must be above 0"),
        ("goal g: x >~ 1e20 tolerance 1", "must be below its aspiration"),
        ("goal g: x >~ 5", "needs either 'limit' or 'tolerance'"),
        ("goal g: x >~ 5 limit 1 tolerance 4", "needs either 'limit' or 'tolerance'"),
        ("goal g: x >~ 5 limit 1 limit 2", "given twice"),
        ("goal g: x ~= 5 limits 6, 4", "must be below its aspiration"),
        ("goal g: x ~= [4, 6] limits 1, 5", "must be above its aspiration"),
        ("goal g: x ~= [6, 4] tolerance 1", "must ascend"),
        ("goal g: x ~= [4, 5, 6] tolerance 1", "[low, high]"),
        ("goal g: x >= 5 limit 1", "does not go with"),
        ("goal g: x >= 5 atleast 0.5", "does not go with"),
        ("goal g: x >= 5 weight -1", "cannot be negative"),
        ("goal g: x >= 5 priority 0", "whole number from 1"),
        ("goal g: x >= 5 priority 1.5", "whole number from 1"),
        ("goal g: x >= 5 solve maxmin", "has no membership"),
        ("goal g: x >~ 5 limit 1 atleast 1.1", "from 0 to 1"),
        ("goal g: x >~ 5 limit 1 shape exponential(0)", "steepness"),
        ("goal g: x >~ 5 limit 1 shape hyperbolik", "a shape is"),
        ("goal g: x membership [(5, 0), (4, 1)]", "ascend"),
        ("goal g: x membership [(4, 0), (4, 1)]", "ascend"),
        ("goal g: x membership [(4, 0), (5, 2)]", "from 0 to 1"),
        ("goal g: x membership [(4, 1), (5, 1)]", "all the same"),
        ("goal g: x membership [(4, 0.5), (5, 1)]", "has no bound"),
        ("minimize g: x aspiration 5 limit 4", "must be above its aspiration"),
        ("goal first: x >= 5", "already a goal"),
    ],
)
def test_a_goal_that_makes_no_sense_is_an_error_at_its_line(statement, message):
    error = error_of(f"var x\ngoal first: x >~ 1 limit 0\n{statement}\nvar y")
    assert str(error).startswith("<model>:3:") and message in error.message


@pytest.mark.parametrize(
    ("short", "long"),
    [
        (">~ 9 tolerance 8", ">~ 9 limit 1"),
        ("<~ 1 tolerance 8", "<~ 1 limit 9"),
        ("~= 5 tolerance 4", "~= 5 limits 1, 9"),
        ("~= [0, 1] tolerance 4", "~= [0, 1] limits -4, 5"),
        ("membership [(1, 0), (9, 1)]", ">~ 9 limit 1"),
        ("membership [(1, 1), (9, 0)]", "<~ 1 limit 9 shape linear"),
    ],
)
def test_two_ways_to_write_one_goal(short, long):
    assert solve(f"var x == 3 goal g: x {short}").goals == solve(f"var x == 3 goal g: x {long}").goals
