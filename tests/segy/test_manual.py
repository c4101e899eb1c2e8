"""The tables of docs/segy.md say what the code does."""

import re
from pathlib import Path

from recon_core import limits
from recon_core.spec.words import WORDS

TEXT = (Path(__file__).parents[2] / "docs" / "segy.md").read_text(encoding="utf-8")
UNITS = {"": 1, "MiB": 1024**2, "GiB": 1024**3, "TiB": 1024**4}


def test_header_words():
    listed = {name: int(byte) for name, byte in re.findall(r"`(\w+)` \| (\d+) \|", TEXT)}
    assert listed == {name: word.byte for name, word in WORDS.items()}


def test_limits():
    cells = re.findall(r"\| ([\d,]+) ?(\w*) \|", TEXT.split("## Limits")[1])
    listed = [int(number.replace(",", "")) * UNITS[unit] for number, unit in cells]
    assert sorted(listed) == sorted(value for name, value in vars(limits).items() if name.startswith("MAX_"))
