"""Tables as people and programs write them: each gives the right targets, or is refused by name."""

import io
import json

import numpy as np
import pytest

import zetasynth as zs
from zetasynth.cli.matrices import parse_matrix
from zetasynth.cli.tables import Table

RZ = [zs.rz("0.3"), zs.rz("-0.7")]
RX = [zs.rx("0.3"), zs.rx("-0.7")]
ANGLES = [[1, -0.5, -0.25], [0.7, -0.3, -0.4]]
U3 = [zs.u3(*angles) for angles in ANGLES]


def assert_reads(text, expected, **options):
    table = Table(text, **options)
    found = [table.target(row)[0].matrix() for row in table.rows]
    assert len(found) == len(expected)
    assert np.allclose(found, [target.matrix() for target in expected], rtol=0, atol=1e-12)
    return table


def savetxt(rows, **options):
    np.savetxt(file := io.StringIO(), rows, **options)
    return file.getvalue()


@pytest.mark.parametrize("comments", ["# ", "#", ""])
@pytest.mark.parametrize("delimiter", [" ", ",", "\t", ", ", "   "])
@pytest.mark.parametrize(
    "header", ["theta phi lambda", "My gates\ntheta phi lambda", "theta (rad) phi (rad) lambda (rad)"]
)
def test_savetxt(header, delimiter, comments):
    assert_reads(savetxt(ANGLES, header=header, delimiter=delimiter, comments=comments), U3)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("# theta, phi, lambda\n1 -0.5 -0.25\n  0.7\t-0.3  -0.4  # last\n", U3),
        ("# columns: lambda phi theta\n# made today\n-0.25 -0.5 1\n# lambda phi theta\n-0.4 -0.3 0.7\n", U3),
        ("theta,phi,lambda # radians\n1,-0.5,-0.25 # one, two\n0.7,-0.3,-0.4\n", U3),
        ("# index angle\n0 0.3\n1 -0.7\n", RZ),
        ('name   angle\n"a b"  0.3\nc     -0.7\n', RZ),
        ("#,angle\n1,0.3\n2,-0.7\n", RZ),
        ("# angle,index\ni,angle\n0,0.3\n1,-0.7\n", RZ),
        ("# rx\n0.3\n-0.7\n", RX),
        ("# gate,angle\nrx,0.3\nrx,-0.7\n", RX),
        ("# gate angle\nrx 0.3\nrx -0.7\n", RX),
        ("gate,angle\nrx,0.3\nrx,-0.7\n", RX),
    ],
)
def test_headers(text, expected):
    assert_reads(text, expected)


@pytest.mark.parametrize("above", ["", "# some angles\n", "# rotation angle\n", "# angles for qft\n", "angle\n"])
def test_spaces_inside_one_angle(above):
    angles = {"1 - 0.7": "0.3", "3 pi/4": "3*pi/4", "pi / 4": "pi/4", "- 0.7": "-0.7", "sin (1)": "sin(1)"}
    for text, plain in angles.items():
        assert_reads(f"{above}{text}\n", [zs.rz(plain)])


@pytest.mark.parametrize(
    "text",
    [
        savetxt(ANGLES),
        "0.7\t-0.3\n",
        "# a b\n1 +2\n",
        "pi/2 -pi/4\n",
        "0 pi/2\n1 pi/4\n",
        "# angles for qft\n1 -2 -3\n",
    ],
)
def test_columns_without_names_are_refused(text):
    with pytest.raises(zs.InputError, match=r"line \d: .* is ambiguous: add a header"):
        Table(text)


@pytest.mark.parametrize(
    "text",
    [
        "name,angle\n# old,0.7\na,0.3\nb,-0.7\n",
        "name,angle\na,0.3\n#old,0.7\nb,-0.7\n",
        "id,angle\n1,0.3\n#2,0.7\n3,-0.7\n",
        'angle,name\n0.3,a\n  # a 5" disc,"unclosed\n#0.7,old\n-0.7,b\n# end, at last',
        'name,angle\na,0.3\n"# saved, by a spreadsheet",\nb,-0.7\n',
        "name,angle\n#1,0.3\n# a comment\n#2,-0.7\n",
        "name,angle\n#1,0.3\nb,-0.7\n",
        "colour,angle\n#ff0000,0.3\n#aa0000,-0.7\n",
        'name,angle\n"#old",0.3\n"two\n# lines",-0.7\n',
        "angle,name\n0.3,run #1\n-0.7,#2\n",
        '# first\n{"rz": 0.3}\n  # second\n{"rz": -0.7}\n',
        'Run 7\n// exported\n{"rz": 0.3}\n{"rz": -0.7}\n',
        "```csv\nname,angle\na,0.3\n// b,1\nc,-0.7\n```\n",
    ],
)
def test_comments(text):
    assert_reads(text, RZ)


@pytest.mark.parametrize("title", ["Angles", "Rz angles", "Angles, run 7", "Angles,,", "Clifford+T angle list"])
@pytest.mark.parametrize("table", ["name,angle\na,0.3\nb,-0.7\n", "angle\n0.3\n-0.7\n", "n angle\n1 0.3\n2 -0.7\n"])
def test_a_title_above_the_header(title, table):
    notes = assert_reads(f"{title}\nExported 2024/01/05\n\n{table}", RZ).notes
    assert [note[:26] for note in notes] == [f"line {line} is taken as a title" for line in (1, 2)]


@pytest.mark.parametrize("title", ["Rz angles", "Rotation angle", "Clifford+T angles\nExported 2024/01/05"])
def test_a_title_above_a_list(title):
    assert len(assert_reads(f"{title}\n0,3\n-0,7\n", RZ, decimal_comma=True).notes) == len(title.splitlines())


@pytest.mark.parametrize(
    "text",
    [
        "name,angle\na,0.3\nb,-0.7\nTotal,-0.4\n",
        "name;angle;count\na;0,3;1\nb;-0,7;2\nTOTAL:;;3\n",
        "angle,count\n0.3,1\n-0.7,2\nTotal,3\n",
        "name,angle\na,0.3\nb,-0.7\nSum,-0.40\n",
        "# a list\n0.3\n-0.7\nTotal: -0.4\n",
        "name angle\na 0.3\nb -0.7\nTotal -0.4\n",
    ],
)
def test_a_total_is_skipped_with_a_note(text):
    assert assert_reads(text, RZ).notes == ["line 4 is taken as a total, and is skipped"]


def test_subtotals_and_targets_named_total():
    assert_reads("name,angle\na,0.3\nSubtotal,0.3\nb,-0.7\nSubtotal,-0.7\nGrand total,-0.4\n", RZ)
    assert assert_reads("name,angle\ntotal,0.3\nsum,-0.7\n", RZ).notes == []


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("# angles in degrees\n3\n4\n", "line 1 speaks of degrees"),
        ("# run 7\n# unit: deg\nname,angle\na,3\n", "line 2 speaks of degrees"),
        ("Run 7\nAll values in DEGREES\nname,angle\na,3\n", "line 2 speaks of degrees"),
        ("0.3\n# degrees, not radians, from here\n3\n", "line 2 speaks of degrees"),
        ("# converted from radians to degrees\n3\n", "degrees"),
        ("# from 0 to 360 degrees\n0\n90\n", "degrees"),
        ("3 # degrees\n", "degrees"),
        ('# in degrees\n{"rz": 3}\n', "degrees"),
        ('{"angle_deg": 3}\n', "degrees"),
        *((f"{name}\n3\n4\n", "degrees") for name in ("degree", "angle_deg", "theta [°]", "angle, deg", "angle deg")),
        ("name,angle (deg)\na,3\n", "degrees"),
        ("name,degrees\na,3\n", "degrees"),
        ("name,angle_deg\na,3\n", "degrees"),
        ("# theta(deg) phi(deg) lambda(deg)\n1 -2 -3\n", "degrees"),
        ("theta,phi (deg),lambda (deg)\n1,2,3\n", "degrees"),
        ("name,angle\n,(deg)\na,3\n", "line 2 speaks of degrees"),
        ("# in units of pi\n0.25\n", "multiples of pi"),
        ("angle/pi\n0.25\n", "multiples of pi"),
        ("# angles in half-turns\n0.25\n", "multiples of pi"),
        ("angle (turns)\n0.25\n", "of turns"),
        ("angle (mrad)\n5\n", "milliradians"),
        ("# angles for rx\n0.3\n", "line 1 speaks of rx"),
        ("# theta phi lambda\n1 2 3\n# phi theta lambda\n1 2 3\n", "line 3 is a second header"),
    ],
)
def test_a_file_that_means_something_else_is_refused(text, cause):
    with pytest.raises(zs.InputError, match=cause):
        Table(text)


@pytest.mark.parametrize(
    "text",
    [
        "degree,angle\n3,0.3\n5,-0.7\n",
        "# degree angle\n3 0.3\n5 -0.7\n",
        "angle (deg),angle (rad)\n17.2,0.3\n-40.1,-0.7\n",
        "name,angle\n,rad\na,0.3\nb,-0.7\n",
        "angle,unit\n0.3,rad\n-0.7,A3\n",
        "angle,gamma_deg,degree,turns\n0.3,17,,\n-0.7,40,,\n",
        "0.3 # 17 degrees\n-0.7 # -40°\n",
        *(
            f"{remark}\n0.3\n-0.7\n"
            for remark in (
                "# QSP angles for a polynomial of degree 5",
                "# degree: 12",
                "# angles for 2 degrees of freedom",
                "# angles in radians, not degrees",
                "# angles converted from degrees",
                "# angles at 20 °C",
                "# it turns out that these angles work",
                "Angles of a high degree polynomial",
            )
        ),
    ],
)
def test_a_mention_of_a_unit_is_not_always_the_unit(text):
    assert_reads(text, RZ)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("# a list\n0.3\n0.7 -0.3\n-0.7\n", "ambiguous"),
        ("angle\n0.3\n0.7 -0.3\n-0.7\n", "several columns"),
        ("# angle count\n0.3 1\n5\n-0.7 2\n", "1 fields"),
        ("angle\n0.3\n#N/A\n-0.7\n", "#N/A"),
        ("angle,epsilon\n0.3,\n1,#DIV/0!\n-0.7,\n", "epsilon must be a number"),
        ("angle,unit\n0.3,rad\n30,deg\n-0.7,\n", "in degrees"),
        ("angle\n0.3\n30°\n-0.7\n", "in degrees"),
        ("name,angle\na,0.3\nb,-0.7\nTotal,5\n", "not the sum"),
    ],
)
def test_a_doubtful_row_is_reported_and_the_rest_go_on(run, tmp_path, text, cause):
    (tmp_path / "in.txt").write_text(text, encoding="utf-8")
    status, out, err = run("batch", tmp_path / "in.txt", "-e", 1e-3, "--json")
    circuits = [tuple(row["gates"]) for row in map(json.loads, out.splitlines()) if "error" not in row]
    assert (status, circuits) == (1, [zs.synthesize(target, 1e-3).gates for target in RZ])
    assert cause in err


def test_the_command_says_what_it_skipped(run, tmp_path):
    (tmp_path / "in.csv").write_text("Run 7\nname,angle\n# old,0.7\na,0.3\nTotal,0.3\n")
    status, out, err = run("batch", tmp_path / "in.csv", "-e", 1e-3, "--json")
    assert (status, json.loads(out)["line"]) == (0, 4)
    assert [line[:23] for line in err.splitlines()] == [f"zetasynth: note: line {line}" for line in (1, 3, 5)]


@pytest.mark.parametrize("form", ["{}.T", "np.array({}).conj()", "inv({})", "1j * np.array({})", "-{}", "{}'", "{}/2"])
def test_an_operation_on_a_matrix_is_not_dropped(form):
    with pytest.raises(zs.InputError, match="outside the matrix's brackets"):
        parse_matrix(form.format("[[0, 1], [1j, 0]]"))


@pytest.mark.parametrize(
    "form", ["U = np.array({}, dtype=complex)", "Operator({})", "'{}'", "A gate\n---\n{};", "```\n{}\n```"]
)
def test_a_matrix_in_code(form):
    assert parse_matrix(form.format("[[0, 1], [1j, 0]]")) == [["0", "1"], ["1j", "0"]]


@pytest.mark.parametrize("text", ["0,(1)\n1,0", "0 (1.0) 1 0"])
def test_a_bracketed_matrix_entry_may_be_negative(text):
    with pytest.raises(zs.InputError, match="negative numbers in brackets"):
        parse_matrix(text)


@pytest.mark.parametrize(
    ("remark", "unit"),
    [
        ("# All values are given as degrees", "degrees"),
        ("# angles in degrees (convert to radians before use)", "degrees"),
        ("# unit: pi", "multiples of pi"),
        ("# units of π radians", "multiples of pi"),
        ("# values are divided by pi", "multiples of pi"),
        ("angle_over_pi", "multiples of pi"),
        ("theta (2pi)", "turns"),
        ("angle (cycles)", "turns"),
        ("# angles in grad", "gradians"),
        ("# angles in urad", "microradians"),
    ],
)
def test_other_ways_to_name_a_unit(remark, unit):
    with pytest.raises(zs.InputError, match=f"line 1 speaks of {unit}"):
        Table(f"{remark}\n0.3\n-0.7\n")


@pytest.mark.parametrize(
    "text",
    [
        "# depth in cycles: 4\n# angles in [0, pi]\n# angles in pi/8 steps\n# up to pi radians\n0.3\n-0.7\n",
        "angle,grad,cycles\n0.3,1,2\n-0.7,1,2\n",
        "name,angle\na,0.3\n% b,0.4\n//c,0.5\n//host/d,-0.7\n",
        "| name | angle |\n|:--|--:|\n| a | 0.3 |\n| b | -0.7 |\n",
        "name angle\n---- -----\na 0.3\nb -0.7\n==========\n",
        "name,angle\na,0.3\nb,-0.7\nTotal angle,-0.4\n",
        "2024-01-05\n0.3\n-0.7\n",
        "axis,angle\nz,0.3\nZ,-0.7\n",
    ],
)
def test_what_stands_around_the_angles(text):
    assert_reads(text, RZ)


@pytest.mark.parametrize("header", ["index angle", "# k angle"])
def test_an_index_does_not_multiply_pi(header):
    assert_reads(f"{header}\n1 pi/4\n2 pi/8\n", [zs.rz("pi/4"), zs.rz("pi/8")])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("axis,angle\nx,0.3\n", "lone angle is for rz"),
        ("angle,angle_unit\n3,deg\n", "in degrees"),
        ("angle,units\n0.3,pi rad\n", "in multiples of pi"),
        ('{"angle": 3, "degrees": true}\n', "in degrees"),
        ("rz\n0.3\nrx\n0.4\n", "line 3 is a second header"),
        ("theta,phi,lambda\n1,2,3\nphi,theta,lambda\n1,2,3\n", "line 3 is a second header"),
    ],
)
def test_rows_that_mean_something_else(text, cause):
    with pytest.raises(zs.InputError, match=cause):
        assert_reads(text, RZ)
