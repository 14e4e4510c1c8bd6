"""The examples in the README and the reference pages run, and links lead somewhere."""

import re
import shlex

import pytest

import cmdp_planner
from cmdp_planner.cli.main import main
from test.paths import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def test_the_python_example_holds():
    (example,) = blocks("docs/cli.md", "python")
    assert "assert" in example
    exec(example, {})


def test_every_public_name_is_documented():
    page = (ROOT / "docs" / "cli.md").read_text()
    assert [name for name in cmdp_planner.__all__ if f"`{name}" not in page] == []


@pytest.mark.parametrize("page", ["README.md", "docs/cli.md"])
def test_the_commands_succeed(page, tmp_path, monkeypatch):
    (tmp_path / "config").symlink_to(ROOT / "config")
    monkeypatch.chdir(tmp_path)
    lines = [line for block in blocks(page, "sh") for line in block.splitlines()]
    commands = [
        shlex.split(line, comments=True) for line in lines if line.startswith("cmdp-planner")
    ]
    assert commands
    assert [main(command[1:]) for command in commands] == [0] * len(commands)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
