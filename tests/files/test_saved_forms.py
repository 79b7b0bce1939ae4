"""However a table is saved, it gives the plan of the clean file."""

import gzip
import io
import json
import sys
from datetime import datetime, timedelta

import openpyxl
import pandas as pd
import polars as pl
import pytest
from oracles import assert_same_plan

from cats_fast import InputError, Problem, read_problem, solve

CLEAN = """id,begin,end,length,candidates
café,0.5,9.25,4,a b
007,2,12,3.5,b c
=A1,1000,1012.5,2,a c
"""
TASKS = [(0.5, 9.25, 4), (2, 12, 3.5), (1000, 1012.5, 2)]
EXPECTED = Problem(TASKS, [["a", "b"], ["b", "c"], ["a", "c"]], ids=["café", "007", "=A1"])
HEADER, BODY = CLEAN.split("\n", 1)


def frame():
    return pl.read_csv(CLEAN.encode(), schema_overrides={"id": pl.String})


def listed():
    return frame().with_columns(pl.col("candidates").str.split(" "))


def written(write):
    file = io.BytesIO()
    write(file)
    return file.getvalue()


def workbook(rows):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Plan")
    for row in [["Spring survey"], [], *rows]:
        sheet.append(row)
    for cells in sheet.iter_rows():
        for cell in cells:
            cell.data_type = "s" if cell.data_type == "f" else cell.data_type
    return written(book.save)


FORMS = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.strip(),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "semicolons, decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "grouped thousands": CLEAN.replace(",", ";").replace(".", ",").replace("1012", "1.012"),
    "excel's sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "spaces": CLEAN.replace(",", "   "),
    "padded": CLEAN.replace(",", " , "),
    "all quoted": "".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.splitlines()),
    "blank rows": "\n\n" + CLEAN.replace("\n", "\n\n,,,,\n"),
    "title": "Tasks for May, draft 2\n\n" + CLEAN,
    "remarks": f"# exported\n{HEADER}\n# first week\n{BODY}",
    "extra columns": "".join(f"{n or 'row'},{line},note\n" for n, line in enumerate(CLEAN.splitlines())),
    "letter case": f"{HEADER.upper()}\n{BODY}",
    "other names": f"Task ID,Release,Deadline,Duration (s),Nodes\n{BODY}",
    "lists": CLEAN.replace("a b", '"a, b"').replace("b c", "\"['b', 'c']\"").replace("a c", "a;c"),
    "aligned": pd.DataFrame(frame().to_dicts()).to_string(),
    "aligned, with long names": "".join(
        "".join(f"{cell:<14}" for cell in line.split(",")) + "\n"
        for line in [
            "Task name,Window start,Due date,Length,Nodes",
            "----,----,----,----,----",
            *BODY.splitlines(),
        ]
    ),
    "markdown": "".join(
        f"| {line.replace(',', ' | ')} |\n" for line in [HEADER, "---,---,---,---,---", *BODY.splitlines()]
    ),
    "r's row names": '"id" "begin" "end" "length" "candidates"\n'
    + "".join('"{}" "{}" {} {} {} "{}"\n'.format(number, *row) for number, row in enumerate(frame().rows())),
    "wrapped header": CLEAN.replace("length", '"length\n(s)"'),
    "json by name": json.dumps({row.pop("id"): row for row in listed().to_dicts()}),
    "json under any key": json.dumps(
        {"tags": ["x"], "motes": [{"id": "a"}], "work": {"all": listed().to_dicts()}}
    ),
    "json rows": json.dumps([frame().columns, *listed().rows()]),
    **{
        f"pandas {form}": pd.DataFrame(listed().to_dicts()).to_json(orient=form)
        for form in ("columns", "index", "split", "table")
    },
    "gzip": gzip.compress(CLEAN.encode()),
    "json": frame().write_json(),
    "json lists": json.dumps({"tasks": listed().to_dicts()}, indent=2),
    "json columns": json.dumps(frame().to_dict(as_series=False)),
    "json lines": listed().write_ndjson(),
    "parquet": written(frame().write_parquet),
    "parquet lists": written(listed().write_parquet),
    "xlsx": workbook([frame().columns, *frame().rows()]),
}


def assert_is_the_clean_problem(problem):
    assert_same_plan(solve(problem, "cats"), solve(EXPECTED, "cats"))
    assert list(zip(problem.begin, problem.end, problem.length, strict=True)) == TASKS


@pytest.mark.parametrize("form", FORMS)
def test_saved_form(tmp_path, form):
    content = FORMS[form]
    (tmp_path / "tasks").write_bytes(content if isinstance(content, bytes) else content.encode())
    assert_is_the_clean_problem(read_problem(tmp_path / "tasks"))


@pytest.mark.parametrize(
    "content",
    [
        "0.5 9.25 4\n2 12 3.5\n1000 1012.5 2\n",
        "# begin, then the rest\n5.0e-01,9.25,4\n2,12,3.5\n1000,1012.5,2",
        "0,5;9,25;4\n2;12;3,5\n1000;1012,5;2\n",
        json.dumps(TASKS),
        json.dumps(dict(zip("abc", TASKS, strict=True))),
    ],
)
def test_three_columns_without_a_header(file, content):
    problem = read_problem(file(content))
    assert list(zip(problem.begin, problem.end, problem.length, strict=True)) == TASKS


def test_more_columns_without_a_header_are_numbered(file):
    with pytest.raises(InputError, match="number the columns"):
        read_problem(file(BODY))
    numbers = {name: str(number) for number, name in enumerate(HEADER.split(","), 1)}
    assert_is_the_clean_problem(read_problem(file(BODY), columns=numbers))


def test_an_empty_cell_in_aligned_columns_shifts_nothing(file):
    rows = "    0            4     1 2\n    2    12      3     1\n"
    problem = read_problem(file(f"begin   end   length   nodes\n{rows}"))
    assert (problem.end.tolist(), problem.length.tolist()) == ([float("inf"), 12], [4, 3])
    with pytest.raises(InputError, match="line 2: it has 3 values"):
        read_problem(file(f"from  to  len  nodes\n{rows}"))


def test_two_lists_that_could_be_the_tasks(file):
    path = file(json.dumps({"may": listed().to_dicts(), "june": [[0, 1, 1]]}), "site.json")
    with pytest.raises(InputError, match=r"choose one as in .*site\.json#may"):
        read_problem(path)
    assert_is_the_clean_problem(read_problem(f"{path}#may"))


def test_a_code_page(tmp_path):
    (tmp_path / "tasks.csv").write_bytes(CLEAN.encode("cp1252"))
    assert_is_the_clean_problem(read_problem(tmp_path / "tasks.csv", encoding="cp1252"))


def test_mapped_columns(tmp_path):
    (tmp_path / "tasks.csv").write_text(f"id,Opens,Closes,length,candidates\n{BODY}", encoding="utf-8")
    assert_is_the_clean_problem(
        read_problem(tmp_path / "tasks.csv", columns={"begin": "Opens", "end": "closes"})
    )


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(CLEAN.encode())))
    assert_is_the_clean_problem(read_problem("-"))


@pytest.mark.parametrize(
    "table", [frame(), listed().lazy(), pd.DataFrame(listed().to_dicts()).set_index("id")]
)
def test_frames(table):
    assert_is_the_clean_problem(Problem(table))


def test_dates_and_durations_in_frames_and_sheets(tmp_path):
    noon = datetime(2024, 3, 1, 12)
    columns = {"begin": [noon], "end": [noon + timedelta(hours=3)], "length": [timedelta(seconds=5400)]}
    (tmp_path / "tasks.xlsx").write_bytes(workbook([list(columns), [own for [own] in columns.values()]]))
    problems = (
        Problem(pd.DataFrame(columns)),
        Problem(pl.DataFrame(columns)),
        read_problem(tmp_path / "tasks.xlsx"),
    )
    for problem in problems:
        assert (problem.begin.tolist(), problem.end.tolist()) == (columns["begin"], columns["end"])
        assert solve(problem).volume == 5400
