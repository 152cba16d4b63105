import numpy as np
import pytest

from fgpdsl import ModelError
from fgpdsl.data import delimited
from tests.stages import bound

TABLE = 'table U[unit] from "t.csv": cap, cost = "Cost ($)"\nvar x[u in U] in [cost[u], cap[u]] minimize f: 0'
CROSS = 'set A = {"a", "b"} set T = 1..2 param h[A, T] from "t.csv" %s var x[i in A, t in T] >= h[i, t] minimize f: 0'


@pytest.fixture(params=["small", "large"])
def read(request, tmp_path, monkeypatch):
    """Every file goes through both the plain reader and the fast one."""
    if request.param == "large":
        monkeypatch.setattr(delimited, "_LARGE", 0)

    def columns(model, content):
        (tmp_path / "t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return bound(model, tmp_path).problem.columns

    return columns


@pytest.mark.parametrize(
    "content",
    [
        "unit,cap,Cost ($)\n007,5,1.5\né,6,2e0\n",
        "\ufeffunit,cap,Cost ($)\r\n007,5,1.5\r\né,6,2",
        'Cost ($);Unit ;note;CAP\n\n1.5; 007;"x;y";5\n2;"é";;6\n;;;\n',
        "unit\tcap\tCost ($)\t\n007\t5\t1.5\t\né\t6\t2\t\n".encode("utf-16"),
        "unit,cap,Cost ($)\n007,5,1.5\né,6,2\n".encode("cp1252"),
    ],
)
def test_a_table_declares_a_set_and_parameters(read, content):
    columns = read(TABLE, content)
    assert columns.names.spell() == ["x[007]", "x[é]"]
    assert (columns.lower.tolist(), columns.upper.tolist()) == ([1.5, 2], [5, 6])


def test_a_cross_table_is_matched_by_its_labels(read):
    assert read(CROSS % "", "k,2,1,9\nb,4,3,0\nc,0,0,0\na,2,1,0\n").lower.tolist() == [1, 2, 3, 4]
    assert read(CROSS % "default 7", "k,2,1\nb,,3\n").lower.tolist() == [7, 7, 3, 7]


def test_two_key_columns(read):
    model = 'table R[a, b] from "t.csv": km var x[(i, j) in R if i != j] >= km[i, j] minimize f: 0'
    columns = read(model, "a,b,km\np,q,1\nq,q,2\nq,p,3\n")
    assert columns.names.spell() == ["x[p,q]", "x[q,p]"] and np.array_equal(columns.lower, [1, 3])


@pytest.mark.parametrize(
    ("model", "content", "words"),
    [
        (
            TABLE,
            "unit,cap,Cost ($)\na,5,1\na,6,2\n",
            "row 3, column 'unit': the key \"a\" is already in row 2",
        ),
        (TABLE, "unit,cap,Cost ($)\na,5,1\n,6,2\n", "row 3, column 'unit': the key is blank"),
        (TABLE, "unit,cap,Cost ($)\na,,1\n", "row 2, column 'cap': the value is missing"),
        (TABLE, "unit,cap,Cost ($)\na,nan,1\n", "row 2, column 'cap': 'nan' is not a number"),
        (TABLE, "unit,cap,Cost ($)\na,5,1,5\n", "row 2 has more cells than the header"),
        (TABLE, "unit,capp,Cost ($)\na,5,1\n", "did you mean 'capp'?"),
        (TABLE, "", "is empty"),
        (TABLE, 'unit,cap,Cost ($),note\na,5,1,"5 inch\nb,6,2,x\n', "row 2: a quotation is never closed"),
        ('param v[{"a", "b"}] from "t.csv" default 0', "a,1\nb,2\n", "has no header row"),
        (TABLE.replace("t.csv", "tt.csv"), "", "did you mean 't.csv'?"),
        (CROSS % "", "k,1,2\na,1,2\n", 'no value for ("b", 1)'),
        (CROSS % "default 0", "k,1,2\na,1,2\nB,1,2\n", "did you mean 'b'?"),
    ],
)
def test_faults_name_the_row_and_column(read, model, content, words):
    with pytest.raises(ModelError) as caught:
        read(model, content)
    assert words in str(caught.value) and caught.value.line == 1
