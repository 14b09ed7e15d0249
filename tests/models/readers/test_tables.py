"""A load table gives the same load however it was saved, or a message that names the cause."""

import io
import random
import zipfile

import numpy as np
import openpyxl
import pytest
import xlsxwriter

from kinetostat.models import ModelError, vary
from kinetostat.models.base.units import Units
from kinetostat.models.readers.tables import sheets
from kinetostat.models.readers.tables.reader import read_table
from support import four_bar, model_of

CLEAN = "angle,fx,fy\n0,1250.5,0\n90,-30,2.25\n360,1250.5,0\n"


def loaded(tmp_path, content, **keys):
    (tmp_path / "load.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    loads = [{"link": "rocker", "table": str(tmp_path / "load.csv"), **keys}]
    return model_of(four_bar(), loads=loads, dimensions={"k": 1})


def forces(tmp_path, content, **keys):
    model = loaded(tmp_path, content, point="B", **keys)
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
        "# " + CLEAN,
        f"```csv\n{CLEAN.replace('-30', '30-')}```",
        "# angle fx fy\n" + CLEAN.partition("\n")[2],
        "# " + CLEAN.replace(",", " "),
        "Crank angle (deg) Force X (kN) Force Y (N)\n0 1,2505 0\n90\t-0,03 2,25\n360 1,2505 0\n",
        "angle fy fx\ndeg N kN\n0 0 1.2505\n90 2.25 -0.03\n360 0 1.2505\n",
        "Angle, deg,Fx, kN,Fy, N\n0,1.2505,0\n90,-0.03,2.25\n360,1.2505,0\n",
        "Угол, °ПКВ;Сила X, кН;Сила Y, Н\n0;1,2505;0\n90;-0,03;2,25\n360;1,2505;0\n".encode("cp1251"),
        "Forces in kN\nangle,fx,fy\n0,1.2505,0\n90,-0.03,0.00225\n360,1.2505,0\n",
        "angle,x,y,Load X,Load Y\n0,5,6,1250.5,0\n90,5,6,-30,2.25\n360,5,6,1250.5,0\n",
        "angle,x (mm),y (mm),x (N),y (N)\n0,5,6,1250.5,0\n90,5,6,-30,2.25\n360,5,6,1250.5,0\n",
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
    rows, warnings = forces(tmp_path, "Kulma, deg;Vaaka, kN;Pysty, N\n0;1,5;0\n360;1,5;2\n")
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
        ("angle\tfx\tfy\n0\t1.500\t0\n180\t950\t0\n", "line 2: 1.500 may have decimals or thousands"),
        ("angle;fx;fy\n0;1,500;0\n180;950;0\n", "line 2: 1,500 may have decimals or thousands"),
        ("angle,x,y,P,Q\n0,5,6,1,2\n360,5,6,1,2\n", "columns = [1, 2, 3]"),
        ("angle,fx A,fy A,fx B,fy B\n0,5,6,1,2\n360,5,6,1,2\n", "which is which"),
        (CLEAN.replace("angle", "time"), "which is which"),
        (CLEAN.replace("fx", "fx (kN)"), "fy has no unit"),
        ("Forces in kN\n" + CLEAN.replace("fx", "fx (N)"), "two units for fx"),
        (CLEAN.replace("fx", "fx (N/mm)"), "unknown unit 'N/mm'"),
        (CLEAN.replace("fx", "fx (kNm)"), "unknown unit"),
        (CLEAN.replace("fx", "fx (tons)"), "unknown unit 'tons'"),
        (CLEAN.replace("fx", "FX (MN)"), "mega or milli"),
        (CLEAN.replace("fx", "fx (10³ N)"), "scale"),
        (CLEAN.replace("fx", "fx x1000"), "scale"),
        (CLEAN.replace("fx", "fx/1000"), "scale"),
        (CLEAN.replace("fx", "fx (k)"), "scale"),
        ("values in thousands\n" + CLEAN, "scale"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "old .xls"),
        (CLEAN.replace("fx", "fx (bar)"), "unknown unit 'bar'"),
        (CLEAN.replace("angle,fx,fy", "push,angle,lift"), "which is which"),
    ],
)
def test_a_faulty_table_names_its_cause(tmp_path, content, words):
    with pytest.raises(ModelError, match=r"load\.csv") as caught:
        forces(tmp_path, content)
    assert words in str(caught.value)


ROWS = "0;1,5\n180;2,5\n360;1,5\n"
LBF = 4.4482216152605


@pytest.mark.parametrize(
    ("unit", "size"),
    {
        **dict.fromkeys(["kNm", "kN·m", "kN m", "K Nm", "KNM", "kN-m", "кН·м", "kilonewton metres"], 1e3),
        **{"Ncm": 0.01, "N.mm": 1e-3, "daN·m": 10, "m.daN": 10, "mNm": 1e-3, "MNm": 1e6, "кгс·м": 9.80665},
        **{"in-lb": LBF * 0.0254, "lb-ft": LBF * 0.3048, "ft lbs": LBF * 0.3048, "oz·in": LBF * 0.0254 / 16},
    }.items(),
)
@pytest.mark.slow
def test_a_unit_is_found_wherever_it_stands(tmp_path, unit, size):
    for top in (
        *("angle;torque ({})", "# angle;torque [{}]", "angle_deg;torque_{}", "angle;Torque in {}", "phi;M, {}"),
        *("angle;torque / {}", "angle;torque {}", "angle;torque\n°;{}", "deg;{}\nangle;torque"),
        *("Torque in {}\nangle;torque", "# units: deg, {}", "Load table;;\nangle;torque;{}"),
    ):
        model = loaded(tmp_path, f"{top.format(unit)}\n{ROWS}")
        assert model.loads[0].values[1][2] == pytest.approx(2.5 * size), top
        assert not model.warnings, top


@pytest.mark.parametrize("encoding", ["cp1251", "cp866", "koi8-r", "utf-16"])
def test_known_words_settle_the_encoding(tmp_path, encoding):
    model = loaded(tmp_path, f"Угол, град;Момент, кНм\n{ROWS}".encode(encoding))
    assert (model.loads[0].values[1][2], model.warnings) == (2500, ())


@pytest.mark.parametrize(
    ("heading", "end"),
    [("°CA", 360), ("Kurbelwinkel [°KW]", 360), ("angle (degrés)", 360), ("φ, рад", 6.2832), ("AngleRad", 6.283)],
)
def test_units_of_angle(tmp_path, heading, end):
    model = loaded(tmp_path, f"{heading};torque\n0;1\n{end / 4};2\n{end};1\n")
    assert np.degrees(model.loads[0].angles) == pytest.approx([0, 90, 360], abs=0.01)
    assert not model.warnings


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (f"clockwise positive\nangle;torque (Nm)\n{ROWS}", "'clockwise positive'"),
        (f"Rated torque 5 kNm\nangle;torque\n{ROWS}", "'Rated torque 5 kNm'"),
        (f"angle;-torque\n{ROWS}", "'-torque'"),
        (f"# tolerance 1e-6\nangle;torque\n{ROWS}", "'tolerance 1e-6'"),
        (f"angle;torque_kNn\n{ROWS}", "'kNn'"),
        (f"angle;torque\n{ROWS}# per cylinder", "'per cylinder'"),
        ("Run 3 at 600 rpm\nangle torque\n" + ROWS.replace(";", " "), "'Run 3 at 600 rpm'"),
        ("angle\ttorque\n0\t1.125\n180\t2.500\n360\t1.125\n", "ambiguous"),
    ],
)
def test_what_is_not_understood_is_quoted(tmp_path, content, words):
    model = loaded(tmp_path, content)
    assert model.loads[0].values[1][2] == 2.5
    assert words in "".join(model.warnings)


def test_the_user_settles_columns_and_the_decimal_mark(tmp_path):
    content = "angle\tx\ty\tP (lb)\tQ (lb)\n0\t5\t6\t1.500\t950\n360\t5\t6\t950\t0\n"
    rows, _ = forces(tmp_path, content, columns=["Angle", 5, "P"], decimal=",")
    np.testing.assert_allclose(rows[0], [0, 950 * LBF, 1500 * LBF])
    for columns, words in (([1, 2], "3 different"), ([1, 2, 9], "no column 9"), ([1, 2, "R"], "unknown column")):
        with pytest.raises(ModelError, match=words):
            forces(tmp_path, content, columns=columns)


def test_the_reading_says_what_was_taken_and_survives_a_change(tmp_path):
    model = loaded(tmp_path, "angle,speed,torque_kNm\n0,1,2\n360,1,2\n")
    (tmp_path / "load.csv").unlink()
    said = "load.csv: 2 rows, with angle from 'angle' in degrees (assumed), torque from 'torque_kNm' in kN·m; "
    assert vary(model, dimensions={"k": 0.002}).readings == model.readings == (said + "not used: 'speed'.",)


def workbook(**pages):
    book = openpyxl.Workbook()
    for title, rows in pages.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def with_formulas(result):
    with xlsxwriter.Workbook(stream := io.BytesIO()) as book:
        page = book.add_worksheet()
        for row in range(2):
            page.write(row, 0, 360 * row)
            page.write_formula(row, 1, "=1+1", book.add_format({"num_format": '0.0 "kNm"'}), result)
    return stream.getvalue()


def test_workbooks(tmp_path, monkeypatch):
    gas = [["Torque in kNm"], [], [None, "angle", "torque"], [None, 0, 1.125], [None, "360", "2,5"]]
    model = loaded(tmp_path, workbook(notes=[["by", "me"]], gas=gas))
    assert ([row[2] for row in model.loads[0].values], model.warnings) == ([1125, 2500], ())
    assert "sheet 'gas'" in model.readings[0]
    two = workbook(gas=gas, idle=[[0, 7], [360, 7]])
    assert loaded(tmp_path, two, sheet="idle").loads[0].values[0][2] == 7
    assert loaded(tmp_path, with_formulas(2)).loads[0].values[0][2] == 2000
    with zipfile.ZipFile(ods := io.BytesIO(), "w") as archive:
        archive.writestr("content.xml", "")
    for content, words in (
        (two, 'sheet = "gas"'),
        (workbook(a=[[0, 1], ["=A1+90", "=B1"], [360, 1]]), "row 2 has no stored result"),
        (with_formulas(0), "stored result is 0"),
        (workbook(a=[[0, 1], [90, "#DIV/0!"]]), "'#DIV/0!', not a number"),
        (two[:900], "damaged"),
        (ods.getvalue(), r"\.ods"),
    ):
        with pytest.raises(ModelError, match=words):
            loaded(tmp_path, content)
    monkeypatch.setattr(sheets, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(ModelError, match="when unpacked"):
        loaded(tmp_path, two)


@pytest.mark.parametrize("ending", ["\n", "\n\n"])
def test_a_table_of_the_most_rows_may_have_headings(tmp_path, monkeypatch, ending):
    def table(rows):
        return ending.join(["# Rig 2", "angle,torque", "deg,Nm", *(f"{360 * k / rows},1" for k in range(rows + 1))])

    monkeypatch.setattr(sheets, "MAX_ROWS", 200)
    assert len(loaded(tmp_path, table(200)).loads[0].angles) == 201
    with pytest.raises(ModelError, match="limit of 200 rows"):
        loaded(tmp_path, table(400))


@pytest.mark.slow
def test_a_hundred_thousand_rows_as_numpy_saves_them(tmp_path):
    angles = np.linspace(0, 2 * np.pi, 100_000)
    np.savetxt(stream := io.BytesIO(), np.column_stack([angles, np.sin(angles)]), header="angle (rad) torque (kNm)")
    (load,) = loaded(tmp_path, stream.getvalue()).loads
    np.testing.assert_allclose(np.array(load.values)[:, 2], 1e3 * np.sin(load.angles), atol=1e-9)


def test_a_mangled_table_is_read_or_refused_with_a_cause(tmp_path):
    samples = [CLEAN.encode(), f"Момент в кНм\n# phi;M\n{ROWS}".encode("cp1251"), b"angle [deg] M [Nm]\n0 1\n360 1\n"]
    samples += [CLEAN.encode("utf-16"), workbook(a=[["angle", "torque"], [0, 1], [360, 1]])]
    pieces = [*(bytes([each]) for each in b'\0\n\r\t "#%,;.-e/()[]0\xff'), b"kN", b" in ", b"1e999", "°²٣".encode()]
    outcomes = set()
    for seed in range(600):
        rng = random.Random(seed)
        data = bytearray(rng.choice(samples))
        for _ in range(rng.randint(1, 5)):
            at = rng.randrange(len(data) + 1)
            data[at : at + rng.choice([0, 0, 1, 1, 9])] = rng.choice(pieces) * rng.randint(0, 2)
        (path := tmp_path / "load.csv").write_bytes(data)
        columns, readings = rng.choice([("angle", "torque"), ("angle", "fx", "fy")]), []
        try:
            rows = read_table(path, columns, Units(), [], readings)
        except ModelError as error:
            assert error.cause and error.file == str(path), seed
            outcomes.add("refused")
        else:
            assert np.isfinite(rows).all() and len(rows[0]) == len(columns) and len(readings) == 1, seed
            outcomes.add("read")
    assert outcomes == {"read", "refused"}


def decorated(heading="torque", number_format="General", **comments):
    book = openpyxl.Workbook()
    for row in ([], ["angle", heading], [0, 2000], [360, 2000]):
        book.active.append(row)
    book.active["B3"].number_format = book.active["B4"].number_format = number_format
    for cell, text in comments.items():
        book.active[cell].comment = openpyxl.comments.Comment(text, "Ann Lee")
    book.save(stream := io.BytesIO())
    return stream.getvalue()


@pytest.mark.parametrize(
    ("heading", "number_format"), [("torque", '0.0,"kNm"'), ("torque (kNm)", "#,##0,,"), ("torque (Nm)", "0%")]
)
def test_a_format_that_scales_leaves_the_unit_in_doubt(tmp_path, heading, number_format):
    with pytest.raises(ModelError, match="scales the numbers"):
        loaded(tmp_path, decorated(heading, number_format))


@pytest.mark.parametrize(
    ("keys", "torque", "warning"),
    [
        ({"number_format": '#,##0.0" kNm"'}, 2e6, ""),
        ({"number_format": "0 [$kNm]"}, 2e6, ""),
        ({"number_format": "0.0,"}, 2000, "stored numbers are taken"),
        ({"B2": "Ann Lee:\nkNm"}, 2e6, ""),
        ({"A1": "Torque in kNm"}, 2e6, ""),
        ({"B2": "sign reversed"}, 2000, "sign reversed"),
        ({"A2": "kNm"}, 2000, "not fully understood"),
        ({"B3": "kNm"}, 2000, "sets no unit"),
    ],
)
def test_formats_and_comments_of_cells(tmp_path, keys, torque, warning):
    model = loaded(tmp_path, decorated(**keys))
    assert model.loads[0].values[0][2] == pytest.approx(torque)
    assert [warning in each for each in model.warnings] == [True] * bool(warning)


def test_a_note_beside_the_numbers(tmp_path):
    rows = [["angle", "torque"], [0, 2], [360, 2, None, "torque in kNm"]]
    for content in (workbook(a=rows), "angle,torque\n0,2\n360,2,,torque in kNm\n"):
        model = loaded(tmp_path, content)
        assert (model.loads[0].values[0][2], model.warnings) == (2000, ())


def test_headings_that_look_like_other_units(tmp_path):
    with pytest.raises(ModelError, match="mega or milli"):
        forces(tmp_path, "ANGLE,FX (MN),FY (MN)\n0,2,1\n360,2,1\n")
    rows, warnings = forces(tmp_path, "angle,Fr (kN),Ft (kN)\n0,2,1\n360,2,1\n")
    np.testing.assert_allclose(rows[0], [0, 2000, 1000])
    assert "tangential force, but is taken as fy" in warnings[-1]


@pytest.mark.parametrize(
    ("text", "output"),
    [
        ("turn,value\n0,5\n90,7", "turn"),
        ("turn,value\n0,5\n90,7", "length"),
        ("value,turn\n5,0\n7,90", "length"),
        ("Turn (deg),value (deg)\n0,5\n90,7", "turn"),
        ("turn,angle\n0,5\n90,7", "turn"),
        ("angle,turn\n0,5\n90,7", "turn"),
    ],
)
def test_a_table_of_a_motion(tmp_path, text, output):
    (path := tmp_path / "goal.csv").write_text(text)
    warnings = []
    rows = read_table(path, ("angle", output), model_of(four_bar()).units, warnings)
    assert (rows, warnings) == ([[0, 5], [90, 7]], [])


@pytest.mark.parametrize(
    "content",
    [
        "angle speed torque power\n0 60 5 1\n90    950 3\n360 60 5 1\n",
        "angle phase torque power\n0 fill 5 1\n90      950 3\n360 fill 5 1\n",
        "angle speed torque power note\n0 60 5 1 start\n90    950 3 peak\n360 60 5 1\n",
    ],
)
def test_a_gap_between_spaces_shifts_no_column(tmp_path, content):
    with pytest.raises(ModelError, match="line 3 has fewer numbers"):
        loaded(tmp_path, content)


def test_notes_on_some_rows_are_no_gap(tmp_path):
    model = loaded(tmp_path, "angle speed torque note\n0 60 5 start\n90 60 950\n360 60 5\n")
    assert [value[2] for value in model.loads[0].values] == [5, 950, 5]


def test_a_comma_that_may_split_a_number_into_a_spare_column_is_reported(tmp_path):
    model = loaded(tmp_path, "angle,torque,note\n0,5,start\n180,1,500\n360,5\n")
    assert any("1,500 is taken as two cells" in text for text in model.warnings)
    assert not loaded(tmp_path, "angle,torque,speed\n0,5,500\n180,1,500\n360,5,500\n").warnings
