"""The files that `run` and `inspect` are given: specs, data to read, and places to write."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryFile

from api.cli.terminal import plain, progress_bar, warn
from recon_core.errors import ReconError
from recon_core.limits import MAX_SPEC_BYTES
from recon_core.segy import SegyFile, files_in, is_data_name, scan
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


def with_edits(spec: JobSpec, path: Path | None) -> JobSpec:
    """The spec with a list of edits added to its own, or to those of its first step."""
    if path is None:
        return spec
    from recon_core.conditioning.edit_lists import with_edit_list

    first, *rest = spec.steps or [spec]
    with naming(path):
        try:
            edited = first.model_copy(update={"edit": with_edit_list(first.edit, path.read_bytes())})
        except OSError as error:
            raise ReconError(f"The edit list cannot be read: {error.strerror}. Check its path.") from error
    return spec.model_copy(update={"steps": [edited, *rest]} if spec.steps else {"edit": edited.edit})


def _locate(name: str, spec_folder: Path) -> str:
    """From the current folder; failing that, from the spec's."""
    here = os.path.expanduser(name)
    beside = os.path.join(spec_folder, here)
    return os.path.abspath(beside if os.path.exists(beside) and not os.path.exists(here) else here)


def scan_file(path: Path, read: ReadSpec, headers_only: bool = False) -> SegyFile:
    """A file, or the files of a folder as one."""
    with naming(path), progress_bar(f"Reading {path.name}") as progress:
        return scan(files_in(path) if path.is_dir() else path, read, progress, headers_only=headers_only)


def scan_companion(path: Path, dataset: SegyFile) -> SegyFile:
    """A reference, target or training file, whose warnings are in no report."""
    file = scan_file(path, ReadSpec())
    with naming(path):
        file = file.as_companion_of(dataset)
    warn([f"{path}: {warning}" for warning in file.warnings if warning not in dataset.warnings])
    return file


def check_outputs(
    outputs: Mapping[str, Path], inputs: Sequence[tuple[str, Path]], tables: Path | None = None
) -> None:
    """Refuse, before any work, an output that cannot be written or that is another of the job's files."""
    folders = [(role, path) for role, path in inputs if path.is_dir()]
    taken = [
        *inputs,
        *((role, file) for role, folder in folders for file in folder.iterdir() if is_data_name(file.name)),
    ]
    for role, path in outputs.items():
        with naming(path):
            for other_role, other in taken:
                if _same_file(path, other):
                    raise ReconError(f"The {role} would overwrite the {other_role}. Choose another path.")
            for other_role, folder in folders:
                if _same_file(real_path(path).parent, folder) and is_data_name(path.name):
                    raise ReconError(
                        f"The {role} would become part of the {other_role}. Choose another folder."
                    )
            _check_writable(role, real_path(path))
        taken.append((role, path))
    if tables:
        with naming(tables):
            _check_tables_folder(tables, [path for _, path in taken])


def _check_tables_folder(folder: Path, taken: Sequence[Path]) -> None:
    if folder.exists() and not folder.is_dir():
        raise ReconError("The tables need a folder, and this is a file. Choose another path.")
    for table in (*folder.glob("*edits.csv"), *folder.glob("*stations.csv")):
        if any(_same_file(table, path) for path in taken):
            raise ReconError(
                f"The tables would overwrite {table.name}, which the job reads. Choose another folder."
            )
    _check_writable("folder of tables", real_path(folder / "edits.csv" if folder.exists() else folder))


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
