"""docs/tutorial.md: its commands run, and say what it shows. And the manual's links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]
DECIMAL = re.compile(r"-?\d+\.\d\b")


def test_the_commands_print_what_the_tutorial_shows(seisrecon):
    blocks = re.findall(r"```(sh|text)\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(), re.DOTALL)
    assert [kind for kind, _ in blocks] == ["sh", "text"] * 5
    for (_, commands), (_, shown) in zip(blocks[::2], blocks[1::2], strict=True):
        for program, *arguments in map(shlex.split, commands.splitlines()):
            if program == "echo":
                Path(arguments[-1]).write_text(arguments[0])
            else:
                done = seisrecon(*arguments)
                assert done.status == 0, done.err
        for line in shown.splitlines():
            found = re.search(
                f"({DECIMAL.pattern})".join(map(re.escape, DECIMAL.split(line))), done.out + done.err
            )
            assert found, f"{line}\nis not in\n{done.out}{done.err}"
            decibels = list(map(float, DECIMAL.findall(line)))
            assert list(map(float, found.groups())) == pytest.approx(decibels, abs=0.5)


def test_every_link_in_the_manual_leads_to_a_file_and_a_heading():
    def anchors(page):
        titles = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
        return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}

    broken = []
    for page in [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]:
        for name, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text()):
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.relative_to(ROOT)}: {name}#{anchor}")
    assert broken == []
