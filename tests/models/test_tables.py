"""A load table gives the same load however it was saved, or a message that names the cause."""

import numpy as np
import pytest

from kinetostat.models import ModelError
from support import four_bar, model_of

CLEAN = "angle,fx,fy\n0,1250.5,0\n90,-30,2.25\n360,1250.5,0\n"


def forces(tmp_path, content):
    (tmp_path / "load.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    model = model_of(four_bar(), loads=[{"link": "rocker", "point": "B", "table": str(tmp_path / "load.csv")}])
    return np.column_stack([np.degrees(model.loads[0].angles), np.array(model.loads[0].values)[:, :2]]), model.warnings


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "   "),
        CLEAN.upper(),
        CLEAN.partition("\n")[2],
        "Gas force 2026,,\n\n" + CLEAN.replace("\n9", "\n,,\n9") + "\n\n",
        "sep=;\n;Angle;Fx;Fy\n;0;1.250,5;0\n;90;−30;2,25\n;360;1\u00a0250,5;0\n",
        '"angle","fx","fy"\n"0","1,250.5","0"\n"90","-30","2.25"\n"360","1,250.5","0"\n',
        "no,Fy [N],Fx (kN),Crank angle (°),note\n1,0,1.2505,0,TDC\n2,2.25,-0.03,90\n3,0,1.2505,360,\n",
        "angle;fx;fy\ndeg;KN;N\n0;1,2505;0\n90;-3E-02;2,25\n360;1,2505;0\n",
    ],
)
def test_any_way_of_saving_gives_the_same_load(tmp_path, content):
    rows, warnings = forces(tmp_path, content)
    np.testing.assert_allclose(rows, [[0, 1250.5, 0], [90, -30, 2.25], [360, 1250.5, 0]])
    assert not warnings


def test_unknown_headings_are_taken_in_order_with_their_units_and_a_warning(tmp_path):
    rows, warnings = forces(tmp_path, "Угол, град;Сила X, кН;Сила Y, Н\n0;1,5;0\n360;1,5;2\n")
    np.testing.assert_allclose(rows, [[0, 1500, 0], [360, 1500, 2]])
    assert "in that order" in warnings[0]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "no rows of numbers"),
        ("angle,fx\n0,1\n360,1\n", "has 2 columns"),
        (CLEAN.replace("-30", "n/a"), "line 3: fx is 'n/a'"),
        (CLEAN.replace("0,1250.5", "#DIV/0!,1250.5", 1), "line 2: angle is '#DIV/0!'"),
        ("angle;fx;fy\n0;1;0\n#Н/Д;#Н/Д;#Н/Д\n360;1;0\n", "line 3: angle is '#Н/Д'"),
        ("angle;fx;fy\n0;1;0\n# by hand\n#90;5;0\n####;2;0\n360;1;0\n", "line 5: angle is '####'"),
        (CLEAN.replace("-30", ""), "line 3: fx is empty"),
        (CLEAN.replace("0,1250.5,0", "0,,", 1), "line 2: fx is empty"),
        (CLEAN.replace("-30", "nan"), "not a number"),
        (CLEAN.replace("-30", "1e999"), "limited"),
        (CLEAN.replace(".", ","), "line 2 has more cells"),
        (CLEAN + "total,2471,2.25\n", "line 5: angle is 'total'"),
        ("angle;fx;fy\n0;1.250;0\n360;1.250;0\n", "line 2: 1.250 may have decimals or thousands"),
        ("angle;fx;fy\n0;1.25;0\n360;1,25;0\n", "decimal mark"),
        (CLEAN.replace("fx", "fx (bar)"), "unknown unit 'bar'"),
        (CLEAN.replace("angle,fx,fy", "push,angle,lift"), "which is which"),
    ],
)
def test_a_faulty_table_names_its_cause(tmp_path, content, words):
    with pytest.raises(ModelError, match=r"load\.csv") as caught:
        forces(tmp_path, content)
    assert words in str(caught.value)
