"""Every example in the docs runs, and prints what the page shows. CONTRIBUTING.md describes the blocks."""

import doctest
import re
import shlex
from pathlib import Path

import pytest

from tests.extras import need_package

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)(?: title=\"([^\"]+)\")?\n(.*?)^```", re.MULTILINE | re.DOTALL)
LOOSE = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def has_examples(page):
    return any(kind in ("console", "pycon") for kind, _, _ in BLOCK.findall(page.read_text(encoding="utf-8")))


def without_rules(text):
    return re.sub("─+", "─", text)


def check_console(block, cli):
    for example in re.split(r"^\$ ", block.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
        command, _, shown = example.partition("\n")
        program, *arguments = shlex.split(command)
        assert program == "forebuy"
        finished = cli(*arguments)
        fails = shown.startswith("Error:")
        assert (finished.status != 0) == fails, f"{command}\n{finished.err}"
        printed = finished.err if fails else finished.out
        if shown.strip():
            same = doctest.OutputChecker().check_output(without_rules(shown), without_rules(printed), LOOSE)
            assert same, f"{command}\nprinted:\n{printed}"


def check_python(block, page, names):
    test = doctest.DocTestParser().get_doctest(block, names, page.name, str(page), 0)
    report = []
    outcome = doctest.DocTestRunner(optionflags=LOOSE).run(test, out=report.append, clear_globs=False)
    assert not outcome.failed, "".join(report)
    names.update(test.globs)


@pytest.mark.parametrize("page", [page for page in PAGES if has_examples(page)], ids=lambda page: page.name)
def test_examples_print_what_the_page_shows(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for kind, title, block in BLOCK.findall(page.read_text(encoding="utf-8")):
        if title:
            Path(title).write_text(block, encoding="utf-8")
        elif kind == "console":
            check_console(block, cli)
        elif kind == "pycon":
            for extra in re.findall(r"from (statsforecast)", block):
                need_package(extra)
            check_python(block, page, names)


def prose_of(page):
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def anchors_of(page):
    """As GitHub makes them from headings."""
    headings = re.findall(r"^#+ (.+)", prose_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken_links(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose_of(page)):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors_of(target)):
            yield link


@pytest.mark.parametrize("page", [*PAGES, ROOT / "CONTRIBUTING.md"], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    assert list(broken_links(page)) == []


def test_a_link_needs_its_file_and_its_heading(tmp_path):
    page = tmp_path / "page.md"
    links = "[a](#prices-and-demand) [b](page.md#prices-and-demand) [c](#comment) [d](page.md#gone) [e](gone.md)"
    page.write_text(f"## `[prices]` and `[demand]`\n```toml\n# comment\n```\n{links}\n")
    assert list(broken_links(page)) == ["#comment", "page.md#gone", "gone.md"]
