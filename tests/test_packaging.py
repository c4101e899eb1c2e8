"""A wheel, and an install from a git URL, each serve from outside the checkout.

Each goes into a new environment that borrows this one's dependencies, so nothing is downloaded.
"""

import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from tests.service_data import write_line
from tests.service_fixtures import Service

ROOT = Path(__file__).parents[1]


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The checkout as a commit of it would be, so that a file that git ignores is missed here too."""
    if not (shutil.which("git") and (ROOT / ".git").exists()):
        pytest.skip("This needs git and a checkout")
    folder = tmp_path_factory.mktemp("repository")
    for name in run("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT).split(
        "\0"
    ):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@localhost", "-c", "commit.gpgsign=false"]
    for arguments in (["init"], ["add", "."], ["commit", "--no-verify", "-m", "Snapshot"]):
        run(*git, *arguments, cwd=folder)
    return folder


def wheel(repository, folder):
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", folder, repository)
    return next(folder.glob("*.whl"))


def git_url(repository, _):
    return f"git+{repository.as_uri()}"


# A new install's worker compiles its kernels afresh, which is slow, so only one of the two has a worker.
@pytest.mark.parametrize(("source", "workers"), [(wheel, 1), (git_url, 0)])
def test_an_install_serves(source, workers, repository, tmp_path):
    home = tmp_path / "environment"
    venv.create(home, symlinks=True)
    python, packages = home / "bin/python", next(home.glob("lib/*/site-packages"))
    (packages / "dependencies.pth").write_text(
        sysconfig.get_path("purelib")
    )  # its own .pth files stay unread
    options = ["--no-deps", "--no-build-isolation", "--no-index", "--ignore-installed", "--no-compile"]
    run(python, "-m", "pip", "install", *options, source(repository, tmp_path), cwd=tmp_path)
    for package in ("api", "frontend", "recon_core", "worker"):
        where = f"import importlib.util as util; print(util.find_spec({package!r}).origin)"
        assert run(python, "-c", where, cwd=tmp_path).startswith(str(packages))

    (tmp_path / "worker.py").write_text("raise SystemExit('A file in the current folder was imported.')")
    with Service(tmp_path, workers=workers, program=[home / "bin/seisrecon"], cwd=tmp_path) as service:
        assert "<html" in service.client.get(f"{service.url}/").text
        scripts = [path.relative_to(ROOT / "frontend") for path in (ROOT / "frontend").rglob("*.js")]
        assert scripts
        for script in scripts:
            assert (packages / "frontend" / script).exists()
        dataset = service.upload(write_line(tmp_path / "line.sgy"), wait=False)
        job = service.submit({"dataset": dataset, "method": "linear"})
        if workers:
            service.succeeded(job)
