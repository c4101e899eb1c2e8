"""The code blocks of docs/api.md, run as they are printed but for the port."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.server_fixtures import program
from tests.service_data import read_traces

PAGE = (Path(__file__).parents[2] / "docs/api.md").read_text()


@pytest.mark.parametrize("language", ["sh", "python"])
def test_the_walkthrough(language, open_service, line_file, tmp_path):
    program("curl")
    script = "\n".join(re.findall(f"```{language}\n(.*?)```", PAGE, re.S))
    assert "http://127.0.0.1:8000" in script
    shutil.copy(line_file, tmp_path / "line.sgy")
    done = subprocess.run(
        [
            *(["sh", "-ec"] if language == "sh" else [sys.executable, "-c"]),
            script.replace("http://127.0.0.1:8000", open_service.url),
        ],
        cwd=tmp_path,
        env=os.environ | {"no_proxy": "127.0.0.1"},
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == 0, done.stderr
    assert read_traces(tmp_path / "filled.sgy").shape == (48, 128)
    assert "dB" in done.stdout
