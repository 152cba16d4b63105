import pytest

import fgpdsl


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("k,v,note\na,1,500,\nb,2,x\n", "row 2 has more cells"),
        ("k,v\n(none),n/a\nb,2\n", "'n/a' is not a number"),
        ("k\tv\na\t1.250 €\nb\t980 €\n", "could be 1.25 or 1250"),
    ],
)
def test_what_could_be_read_two_ways_is_refused(tmp_path, table, cause):
    (tmp_path / "t.csv").write_text(table, "utf-8")
    (tmp_path / "m.fgp").write_text('table T[k] from "t.csv": v var x in [0, 1] maximize f: x')
    with pytest.raises(fgpdsl.ModelError, match=cause):
        fgpdsl.load(tmp_path / "m.fgp")
