"""The files that `run` and `inspect` are given: specs, data to read, and places to write."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryFile

from api.cli.terminal import plain, progress_bar, warn
from recon_core.errors import ReconError
from recon_core.limits import MAX_SPEC_BYTES
from recon_core.segy import SegyFile, scan
from recon_core.spec import JobSpec, ReadSpec
from recon_core.spec.loading import load_spec


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Say which file a refusal is about."""
    try:
        yield
    except ReconError as error:
        raise ReconError(plain(f"{path}: {error}")) from error


def read_spec(path: Path | None) -> JobSpec:
    """The spec in a file, or the one inside a report. The files that it names get their full paths."""
    if path is None:
        return JobSpec()
    with naming(path):
        try:
            with path.open("rb") as file:
                data = file.read(MAX_SPEC_BYTES + 1)
        except OSError as error:
            raise ReconError(f"The spec cannot be read: {error.strerror}. Check its path.") from error
        given = load_spec(data)
        spec = JobSpec.parse(given["spec"] if {"spec", "traces"} <= given.keys() else given)
    return spec.with_files(lambda name: _locate(name, path.parent))


def _locate(name: str, spec_folder: Path) -> str:
    """From the current folder; failing that, from the spec's."""
    here = os.path.expanduser(name)
    beside = os.path.join(spec_folder, here)
    return os.path.abspath(beside if os.path.exists(beside) and not os.path.exists(here) else here)


def scan_file(path: Path, read: ReadSpec, headers_only: bool = False) -> SegyFile:
    with naming(path), progress_bar(f"Reading {path.name}") as progress:
        return scan(path, read, progress, headers_only=headers_only)


def scan_companion(path: Path, dataset: SegyFile) -> SegyFile:
    """A reference or training file, whose warnings are in no report."""
    file = scan_file(path, ReadSpec())
    with naming(path):
        file = file.as_companion_of(dataset)
    warn([f"{path}: {warning}" for warning in file.warnings if warning not in dataset.warnings])
    return file


def check_outputs(outputs: Mapping[str, Path], inputs: Mapping[str, Path]) -> None:
    """Refuse, before any work, an output that cannot be written or that is another of the job's files."""
    taken = dict(inputs)
    for role, path in outputs.items():
        with naming(path):
            for other_role, other in taken.items():
                if _same_file(path, other):
                    raise ReconError(f"The {role} would overwrite the {other_role}. Choose another path.")
            _check_writable(role, real_path(path))
        taken[role] = path


def real_path(path: Path) -> Path:
    """Past any symbolic link, so that the file is replaced and not the link."""
    return Path(os.path.realpath(path))


def _same_file(first: Path, second: Path) -> bool:
    try:
        return first.samefile(second)
    except OSError:
        return real_path(first) == real_path(second)


def _check_writable(role: str, path: Path) -> None:
    try:
        if path.is_symlink() or (path.exists() and not path.is_file()):
            raise ReconError(f"The {role} must be a file, not a folder or a device. Give a file name.")
        if path.exists() and not os.access(path, os.W_OK):
            raise ReconError(f"The {role} is read-only. Choose another path.")
        TemporaryFile(dir=path.parent).close()
    except OSError as error:
        raise ReconError(
            f"The {role} cannot be written: {error.strerror}. Choose a folder that exists and is writable."
        ) from error
