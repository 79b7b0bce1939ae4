"""The examples in the README and the docs run, and their links lead somewhere."""

import re
import shlex
import shutil
from pathlib import Path

import matplotlib
import pytest

import cats_fast
from cats_fast._cli import main

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, languages):
    return re.findall(rf"^```({languages})\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


@pytest.fixture
def beside_the_examples(tmp_path, in_a_folder):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    matplotlib.use("agg")


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python|sh")], ids=lambda page: page.name
)
def test_examples_run(page, beside_the_examples):
    names = {"__name__": "__main__"}
    for language, code in blocks(page, "python|sh"):
        if language == "python":
            exec(code, names)
            continue
        for line in code.replace("\\\n", " ").splitlines():
            program, *arguments = shlex.split(line)
            assert (program, main(arguments)) == ("cats-fast", 0), line


def test_the_readmes_first_command_runs(beside_the_examples):
    (_, command), *_ = blocks(ROOT / "README.md", "console")
    assert main(shlex.split(command.partition("bin/cats-fast")[2])) == 0
    assert Path("plan.csv").exists()


def test_the_readmes_request_prints_what_it_shows(beside_the_examples, capsys):
    (_, request), (_, commands), (_, shown) = blocks(ROOT / "README.md", "sh|text")
    assert request == Path("examples/requests.csv").read_text(encoding="utf-8")
    assert main(shlex.split(commands.replace("\\\n", " ").splitlines()[0])[1:]) == 0
    printed = capsys.readouterr().out
    # The search's floats go through the platform's own logarithm, so only the form is the same everywhere.
    assert re.sub(r"[\d.]+", "0", shown) in re.sub(r"[\d.]+", "0", printed)
    hours_and_minutes = (re.search(r"volume +(\d+) h (\d+) min", text).groups() for text in (printed, shown))
    volumes = [60 * int(hours) + int(minutes) for hours, minutes in hours_and_minutes]
    assert volumes[0] == pytest.approx(volumes[1], rel=0.01)


def test_the_season_s_files_are_as_the_manual_shows_them():
    shown = blocks(ROOT / "docs/signals.md", "text")
    for name, (_, text) in zip(("requests", "recorders", "signals", "visits"), shown, strict=False):
        assert set(text.splitlines()) <= set((ROOT / f"examples/season/{name}.csv").read_text().splitlines())
    assert blocks(ROOT / "docs/project.md", "toml")[0][1] == (ROOT / "examples/season/cats.toml").read_text()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text(encoding="utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.M)
            assert anchor in [heading.lower().replace(",", "").replace(" ", "-") for heading in headings], (
                anchor
            )


def test_every_public_name_is_documented():
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    assert [name for name in cats_fast.__all__ if not re.search(rf"\b{name}\b", text)] == []
