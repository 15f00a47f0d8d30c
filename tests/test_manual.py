"""Every command in the README and the manual runs, and every link leads somewhere."""

import re
import shlex
from pathlib import Path

import pytest

from exactpoly.cli.app import run

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def commands():
    for page in PAGES:
        for block in re.findall(r"```sh\n(.*?)```", page.read_text(), re.DOTALL):
            for line in re.findall(r"(?:^|\.venv/bin/)exactpoly ([^>\n]*)", block, re.MULTILINE):
                long = "--paper" in line or "identities.txt" in line
                yield pytest.param(line, marks=[pytest.mark.slow] * long, id=line[:60])


@pytest.mark.breadth
@pytest.mark.parametrize("line", list(commands()))
def test_a_command_runs(line, tmp_path, monkeypatch, capsys):
    (tmp_path / "notebooks").symlink_to(ROOT / "notebooks")
    monkeypatch.chdir(tmp_path)
    status, (out, err) = run(shlex.split(line)), capsys.readouterr()
    out += "".join(path.read_text() for path in tmp_path.glob("*.f90"))
    # Some of the gallery's identities are only checked.
    assert (status, bool(out)) == (3 if "identities.txt" in line else 0, True), err


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for name, anchor in re.findall(r"\]\((?!http)([\w./-]*)#?([\w-]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_architecture_names_files_that_exist():
    names = re.findall(r"`([\w/]+(?:/|\.py))`", (ROOT / "docs" / "architecture.md").read_text())
    assert len(names) > 30
    homes = [ROOT, ROOT / "exactpoly", *(ROOT / "exactpoly").iterdir()]
    assert [name for name in names if not any((home / name).exists() for home in homes)] == []
