"""The files of one dataset: listing them, checking that they agree, and opening each as it was scanned."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike
from pathlib import Path

from recon_core.errors import ReconError
from recon_core.limits import MAX_FILES
from recon_core.segy import binary
from recon_core.segy.byte_reader import ByteReader
from recon_core.segy.headers import HEADER_BYTES, get_number
from recon_core.segy.layout import FILE_HEADER_BYTES, TEXT_BYTES, FileLayout
from recon_core.segy.lineage import has_our_notes
from recon_core.segy.probing.probe import check_counts, probe
from recon_core.segy.reading.coordinates import UNIT_CODES
from recon_core.segy.reading.index import Member
from recon_core.spec.read import ReadSpec
from recon_core.spec.words import WORDS

Paths = str | PathLike[str] | Sequence[str | PathLike[str]]
"""One file, or the files of one dataset in their order."""

_NOTES = (
    *(".txt", ".md", ".log", ".csv", ".json", ".xml", ".pdf", ".doc", ".docx", ".xls", ".xlsx", ".html"),
    *(".png", ".jpg", ".md5", ".sha256", ".sps", ".rps", ".xps", ".p190", ".ini", ".db"),
)
"""What lies beside the data in a delivery. Any other file must be seismic, so that none is passed over."""
_NAMED_FILES = 3


def path_list(paths: Paths) -> list[Path]:
    return [Path(paths)] if isinstance(paths, str | PathLike) else [Path(path) for path in paths]


def files_in(folder: Path) -> list[Path]:
    """The data files directly in a folder, with shot2 before shot10."""
    files = [path for path in folder.iterdir() if path.is_file() and is_data_name(path.name)]
    if not files:
        raise ReconError("The folder holds no data file. Give one with SEG-Y or SU files directly in it.")
    return sorted(files, key=lambda path: natural_order(path.name))


def is_data_name(name: str) -> bool:
    return not name.startswith(".") and not name.lower().endswith(_NOTES) and name.lower() != "readme"


def natural_order(name: str) -> list[tuple[int, str]]:
    """A sort key under which the numbers in names count as numbers."""
    return [(int(part) if part.isdecimal() else -1, part) for part in re.split(r"(\d+)", name)]


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Say in an error which file it is about, if the dataset has several."""
    try:
        yield
    except ReconError as error:
        if not name:
            raise
        raise ReconError(f"{name}: {error}") from error


@contextmanager
def open_member(path: Path, member: Member) -> Iterator[ByteReader]:
    with naming(member.name), ByteReader(path) as reader:
        if reader.size != member.layout.file_bytes:
            change = "shorter" if reader.size < member.layout.file_bytes else "longer"
            raise ReconError(f"The file has become {change} since it was scanned. Load it again.")
        yield reader


def probe_members(paths: Sequence[Path], read: ReadSpec, names: Sequence[str] | None) -> list[Member]:
    """Probe each file. Those that cannot be one dataset with the most of the others are refused by name."""
    if not 0 < len(paths) <= MAX_FILES:
        raise ReconError(f"A dataset has from 1 to {MAX_FILES:,} files, but {len(paths):,} were given.")
    names = [""] if len(paths) == 1 else names or [path.name for path in paths]
    members, traits = [], []
    earlier: dict[Path, str] = {}
    for path, name in zip(paths, names, strict=True):
        with naming(name), ByteReader(path) as reader:
            if (same := earlier.get(path.resolve())) is not None:
                raise ReconError(f"It is the same file as {same}. Give each file once.")
            earlier[path.resolve()] = name
            layout = probe(path, read)
            head = reader.read(layout.text_start, FILE_HEADER_BYTES if layout.kind == "segy" else 0)
            members.append(Member(name, layout, has_our_notes(head[:TEXT_BYTES])))
            traits.append(_traits(layout, head, reader.read(layout.data_start, HEADER_BYTES), read))
    for trait in traits[0]:
        _check_agreement(names, [each[trait] for each in traits])
    check_counts(sum(member.layout.trace_count for member in members), 0)
    size = sum(member.layout.file_bytes for member in members)
    return [replace(member, layout=replace(member.layout, dataset_bytes=size)) for member in members]


def _traits(layout: FileLayout, head: bytes, header: bytes, read: ReadSpec) -> dict[str, str | None]:
    """What files must share, in words; None where a file does not say or an override does."""
    units = UNIT_CODES.get(get_number(header, WORDS["coordinate_units"], layout.byte_order))
    lengths = {1: "metres", 2: "feet"}.get(get_number(head, binary.MEASUREMENT_SYSTEM, layout.byte_order))
    return {
        "kind": "the SEG-Y format" if layout.kind == "segy" else "the Seismic Unix format",
        "order": f"{layout.byte_order}-endian numbers",
        "interval": f"a sample interval of {layout.dt_us:g} µs" if layout.dt_us and not read.dt_us else None,
        "count": None if layout.variable_length else f"{layout.sample_count} samples per trace",
        "extra": f"{layout.extra_headers} extra trace headers",
        "lengths": lengths and f"lengths in {lengths}",
        "units": f"coordinate units of {units}" if units and not read.coordinate_units else None,
    }


def _check_agreement(names: Sequence[str], values: Sequence[str | None]) -> None:
    counts = Counter(value for value in values if value)
    if len(counts) < 2:
        return
    usual, count = counts.most_common(1)[0]
    odd = [(name, value) for name, value in zip(names, values, strict=True) if value and value != usual]
    listed = ", ".join(f"{name} has {value}" for name, value in odd[:_NAMED_FILES])
    more = f" (and {len(odd) - _NAMED_FILES} more differ)" if len(odd) > _NAMED_FILES else ""
    others = f"{count} other files have" if count > 1 else f"{names[values.index(usual)]} has"
    raise ReconError(
        f"The files are not one dataset: {listed}{more}, but {others} {usual}. Leave out or convert what "
        "differs."
    )
