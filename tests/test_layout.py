"""The rules of the layout that import-linter and ruff cannot check."""

import ast
import re
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "src" / "cats_fast"
LIBRARIES = (
    "astral concurrent distributed matplotlib ortools pandas plotly polars python_calamine rich "
    "scipy tomli_w tomllib xlsxwriter zoneinfo"
)
# What loads numba, SciPy or matplotlib; the search; the table layer; and what a plain problem does not use.
OWN = (
    "_kernels sim plot _export _report _engines.repair _engines.auto _engines.partial _solving.handover "
    "_solving.replanning "
    "_verify.pieces _plans.html _plans.table _tables _input.sources _input.side "
    "_input.calendar _input.replacing _input.nodes.table _input.nodes.service _input.values.columns "
    "_input.tasks.table _input.tasks.in_service _input.tasks.candidates _input.tasks.columns "
    "_input.checks.splits _input.build _input.able_nodes _compile.channels "
    "_compile.downtime _compile.hints _compile.partial _compile.points _compile.replanning "
    "_solving.initial _compile.goal_bounds "
    "_compile.costs _compile.stores _compile.unrouted _compile.uptime "
    "_engines.rhythm _compile.ties _compile.clashes _compile.unserved _compile.warm_up _compile.windows"
)
DEFERRED = (*LIBRARIES.split(), *(f"cats_fast.{name}" for name in OWN.split()))


def imports_in_functions(path):
    for function in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        for line in ast.walk(function) if isinstance(function, ast.FunctionDef) else ():
            if isinstance(line, ast.Import | ast.ImportFrom):
                yield from (f"{getattr(line, 'module', '')}.{own.name}".strip(".") for own in line.names)


def test_functions_import_only_what_is_heavy():
    found = {name for path in PACKAGE.rglob("*.py") for name in imports_in_functions(path)}
    assert "polars" in found
    assert [name for name in found if not name.startswith(DEFERRED)] == []


def test_the_map_of_the_code_matches_the_tree():
    text = (ROOT / "CONTRIBUTING.md").read_text(encoding="utf-8")
    mapped = {name for row in re.findall(r"(?m)^\| (.*?) \|", text) for name in re.findall(r"`(.*?)/`", row)}
    packages = {path.parent.relative_to(PACKAGE).as_posix() for path in PACKAGE.glob("*/**/__init__.py")}
    assert mapped == packages | {f"csrc/{path.name}" for path in (ROOT / "csrc").iterdir()}


def test_no_two_native_classes_share_a_name():
    """All are in one namespace, where two definitions are undefined behaviour."""
    headers = (path.read_text(encoding="utf-8") for path in (ROOT / "csrc").rglob("*.hpp"))
    names = Counter(
        name for text in headers for name in re.findall(r"(?m)^(?:class|struct) (\w+) [:{]", text)
    )
    assert names["Ledger"] == 1
    assert [name for name, count in names.items() if count > 1] == []
