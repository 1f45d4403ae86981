import pytest

from drivetree.world.environment.weather_record import read_record
from drivetree.world.faults import InputError
from drivetree.world.files.headers import find_header
from drivetree.world.files.tables import read_rows


def rows(text):
    header = find_header(text, "f", [{"a": ["a"], "b": ["b"]}])
    a, b = header.positions.values()
    return [(row.where.line, row.cells[a], row.cells[b]) for row in read_rows(text, header)]


@pytest.mark.parametrize("separator", ",;\t|")
def test_rows_keep_their_lines(separator):
    text = 'Title\n\n B ,A,note\n1, 2 ,"two\n# lines"\n,,\n# remark\n3,4\n'
    assert rows(text.replace(",", separator)) == [(4, "2", "1"), (8, "4", "3")]


def test_declared_separator_and_commented_header():
    assert rows("sep=:\n# a:b\n1:2") == [(3, "1", "2")]


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("", "empty"),
        ("title\na,c", "f:2: no column named b"),
        ("name,a,b\nx,1,2\nTotal,1,2", "f:3: .*summary row"),
        ("a,b,A", "f:1: both"),
        ("a,b\n1,5,2,5", "f:2: .*more cells"),
        ('a,b,c\n1,2,"x\n3,4,y', "f:2: .*never closed"),
        ("name,a,b\n#1,2,3", "f:2: .*comment or a row"),
    ],
)
def test_refusals(text, fault):
    with pytest.raises(InputError, match=fault):
        rows(text)


ERRORS = (
    "#N/A #DIV/0! #VALUE! #REF! #NAME? #NUM! #NV #WERT! #¡VALOR! #¿NOMBRE? #N/D #ЗНАЧ! #YOK Err:502"
)


@pytest.mark.parametrize("error", [*ERRORS.split(), "########"])
@pytest.mark.parametrize(
    "text",
    [
        "a,b\n1,2\n{},4",
        "a;b\n1;2\n {0};{0}",
        'a,b\n1,2\n"{}",4',
        "a,b\n1,2\n3,{}",
        "n,a,b,c\nx,1,2\n{},3,4",
    ],
)
def test_an_error_value_is_never_a_comment(error, text):
    with pytest.raises(InputError, match=r"f:3: .*spreadsheet's") as refusal:
        rows(text.format(error))
    assert error in str(refusal.value)


@pytest.mark.parametrize("row", ["#N/A", "#REF!,", '"#NV",'])
def test_an_error_value_alone_is_refused(row):
    with pytest.raises(InputError, match="f:2: a is"):
        rows(f"a,b\n{row}\n1,2")


@pytest.mark.parametrize(
    "line", ["########", "####,", "#TODO", "# N/A, so far", "#3,4", "#S75,E12", "## Day 2, north"]
)
def test_comments_are_still_comments(line):
    assert rows(f"a,b\n{line}\n1,2") == [(3, "1", "2")]


def test_weather_with_units_and_error_values(tmp_path):
    path = tmp_path / "w.csv"
    text = (
        "wind,wdir,ghi,time\nm/s,deg,W/m²,UTC\n4,0,1,2020-01-01 00:00\n"
        "#NV,0,7,2020-01-01 01:00\n6,0,#DIV/0!,2020-01-01 02:00\n"
    )
    path.write_text(text, "utf-8")
    record = read_record(path)
    assert (record.wind.values, record.sunlight.values) == ((4, 6), (1, 7))
    for old, new, line in [
        ("m/s", "Beaufort", 2),
        ("#NV", "####", 4),
        ("2020-01-01 02:00", "#REF!", 5),
    ]:
        path.write_text(text.replace(old, new), "utf-8")
        with pytest.raises(InputError, match=f"w.csv:{line}: "):
            read_record(path)
