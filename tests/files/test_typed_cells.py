"""What a sheet or a Parquet file has typed keeps its type, and what it lacks is seen."""

import base64
import io
import zipfile
from datetime import date, datetime, time, timedelta
from decimal import Decimal

import openpyxl
import pandas as pd
import polars as pl
import pytest
from oracles import candidates_of

from cats_fast import InputError, read_nodes, read_problem

pytestmark = pytest.mark.filterwarnings("error")

HEADER = ["begin", "end", "length"]
SPRING, AUTUMN = datetime(2024, 3, 1), datetime(2024, 10, 1)


@pytest.fixture
def sheet(tmp_path):
    def save(*rows, merged=(), formats=None, edit=None):
        book, path = openpyxl.Workbook(), tmp_path / "book.xlsx"
        for row in rows:
            book.active.append(row)
        for cells in merged:
            book.active.merge_cells(cells)
        for cell, layout in (formats or {}).items():
            book.active[cell].number_format = layout
        book.save(saved := io.BytesIO())
        with zipfile.ZipFile(saved) as old, zipfile.ZipFile(path, "w") as new:
            for name in old.namelist():
                new.writestr(name, old.read(name).replace(*edit) if edit else old.read(name))
        return path

    return save


@pytest.mark.parametrize("days", [0.5, 1, 58.5, 59.25, 60.25, 61, 200])
def test_durations_of_any_length(sheet, days):
    assert read_problem(sheet(HEADER, [SPRING, AUTUMN, timedelta(days)])).unshared_volume == days * 86400


@pytest.mark.parametrize("days", [0.5, 1, 1.25, 61.5])
def test_durations_formatted_as_times_of_day(sheet, days):
    path = sheet(HEADER, [SPRING, AUTUMN, days], formats={"C2": "h:mm:ss"})
    assert read_problem(path).unshared_volume == days * 86400


def test_a_date_beside_times_of_day(sheet):
    problem = read_problem(sheet(["date", *HEADER], [date(2024, 3, 1), time(23), time(1), time(0, 30)]))
    assert (problem.end.tolist(), problem.unshared_volume) == ([datetime(2024, 3, 2, 1)], 1800)


def test_numbers_are_not_read_again_as_text(sheet, file):
    listed = '[{"begin": 0, "end": 9000, "length": 2.375}, {"begin": 0, "end": 9000, "length": "1.250"}]'
    for path in sheet(HEADER, [0, 9000, 2.375], [0, 9000, "1.250"]), file(listed):
        assert read_problem(path, decimal=",").length.tolist() == [2.375, 1250]


def test_dates_are_not_read_again_as_text(sheet):
    path = sheet(HEADER, [datetime(2024, 2, 3), AUTUMN, 5], ["03/02/2024", AUTUMN, 5])
    assert read_problem(path, date_order="mdy").begin.tolist() == [datetime(2024, 2, 3), datetime(2024, 3, 2)]


@pytest.mark.parametrize("length", [timedelta(hours=1), timedelta(hours=12), timedelta(days=2)])
def test_durations_that_pandas_saved_need_a_unit(tmp_path, length):
    pd.DataFrame([[SPRING, AUTUMN, length]], columns=HEADER).to_excel(path := tmp_path / "tasks.xlsx")
    with pytest.raises(InputError, match=r'row 2: length .* days .* unit="d"'):
        read_problem(path)
    assert read_problem(path, unit="d").unshared_volume == length.total_seconds()


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (["#REF!"] * 4, "begin is the spreadsheet's error #REF!"),
        ([0, "#N/A", 1, "a"], "end is the spreadsheet's error #N/A"),
        ([0, 9, 1, "#DIV/0!"], "candidates is the spreadsheet's error"),
        (["=A2", "=B2", "=C2", "=D2"], "begin is a formula that was never calculated"),
        ([0, "=B2", 1, "a"], "end is a formula that was never calculated"),
        ([0, 9, True, "a"], "length 'True' is not"),
        ([0, 9, 1, date(2024, 1, 2)], "candidates '2024-01-02' is not a node"),
    ],
)
def test_cells_without_a_value_are_named(sheet, row, message):
    with pytest.raises(InputError, match=f"row 3: {message}"):
        read_problem(sheet([*HEADER, "candidates"], [0, 9, 1, "a"], row))


def test_formulas_count_once_they_are_calculated(sheet):
    rows = [*HEADER, "notes"], [0, "=4+5", 1, "#REF!"]
    assert read_problem(sheet(*rows, edit=(b"</f><v />", b"</f><v>9</v>"))).end.tolist() == [9]
    with pytest.raises(InputError, match="never calculated"):  # XlsxWriter's placeholder
        read_problem(sheet(*rows, edit=(b"</f><v />", b"</f><v>0</v>")))


def test_a_unit_in_the_number_format(sheet):
    path = sheet(
        [*HEADER, "notes"], [SPRING, AUTUMN, 30], [None, None, None, "=A1"], formats={"C2": '0 "min"'}
    )
    assert read_problem(path).unshared_volume == 1800


def test_merged_cells(sheet):
    nodes = read_nodes(
        sheet(["Motes"], ["id", "capacity"], ["a", 5], ["b"], ["c"], merged=["A1:B1", "B3:B4"])
    )
    assert nodes.capacity.tolist() == pytest.approx([5, 5, float("nan")], nan_ok=True)
    with pytest.raises(InputError, match="row 2: end is merged"):
        read_problem(sheet(HEADER, [0, None, 1], merged=["A2:B2"]))


def test_an_opendocument_sheet(tmp_path):
    def row(*cells):
        return f"<table:table-row>{''.join(cells)}</table:table-row>"

    names = (
        f'<table:table-cell office:value-type="string" office:string-value="{name}"/>' for name in HEADER
    )
    times = (f'<table:table-cell office:value-type="float" office:value="{time}"/>' for time in (0, 9, 4))
    with zipfile.ZipFile(path := tmp_path / "book.ods", "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        book.writestr(
            "content.xml", f'<table:table table:name="tasks">{row(*names)}{row(*times)}</table:table>'
        )
    assert read_problem(path).length.tolist() == [4]


def test_a_sheet_without_a_header_and_with_totals(sheet):
    assert read_problem(sheet([0, 9, 1], [1, None, 2])).length.tolist() == [1, 2]
    with pytest.warns(UserWarning, match="row 4: left out a row of totals"):
        assert len(read_problem(sheet(HEADER, [0, 9, 1], [1, 9, 2], ["Total", None, 3]))) == 2


def test_parquet_types(tmp_path):
    columns = {
        "begin": pl.Series([2**31], dtype=pl.Float32),
        "end": pl.Series([2**31 + 512], dtype=pl.UInt64),
        "length": pl.Series([Decimal("1.125")]),
        "candidates": pl.Series([[b"old oak", b"b"]]),
        "id": pl.Series(["caf\xe9".encode()]),
    }
    pl.DataFrame(columns).write_parquet(path := tmp_path / "tasks.parquet")
    problem = read_problem(path, decimal=",")
    assert (problem.begin[0], problem.end[0], problem.length[0]) == (2**31, 2**31 + 512, 1.125)
    assert (problem.ids.tolist(), candidates_of(problem)) == (["caf\xe9"], [["b", "old oak"]])


def test_a_parquet_zone_that_polars_lacks(tmp_path, capfd):
    times = pl.Series([0]).cast(pl.Datetime("us", "Israel"))
    pl.DataFrame({"begin": times, "end": times, "length": 0}).write_parquet(path := tmp_path / "t.parquet")
    schema = pl.read_parquet_metadata(path)["ARROW:schema"].encode()
    as_pandas_writes = base64.b64encode(base64.b64decode(schema).replace(b"Israel", b"+05:45"))
    path.write_bytes(path.read_bytes().replace(schema, as_pandas_writes))
    problem = read_problem(path)
    assert (problem.begin.tolist(), problem.timezone) == ([datetime(1970, 1, 1)], "+05:45")
    assert capfd.readouterr().err == ""
