"""Why a file that fits no layout is refused, in words that say what to do."""

from recon_core.errors import ReconError
from recon_core.segy import binary
from recon_core.segy.byte_reader import ByteReader
from recon_core.segy.headers import HEADER_BYTES, get_number
from recon_core.segy.layout import FILE_HEADER_BYTES
from recon_core.segy.probing.candidates import byte_orders, could_be_segy
from recon_core.segy.samples import FORMATS
from recon_core.spec.read import ReadSpec

_UNPACK, _CONVERT = "Unpack it first.", "Convert it to SEG-Y first."
_OTHER_KINDS = {
    b"\x1f\x8b": ("a gzip archive", _UNPACK),
    b"PK\x03\x04": ("a zip archive", _UNPACK),
    b"BZh": ("a bzip2 archive", _UNPACK),
    b"\xfd7zXZ": ("an xz archive", _UNPACK),
    b"\x93NUMPY": ("a NumPy array", "Pass it to `recon_core.reconstruct`, or convert it to SEG-Y."),
    b"\x89HDF": ("an HDF5 file", _CONVERT),
    b"\x55\x3a": ("a SEG-2 file", _CONVERT),
    b"version https://git-lfs": ("a Git LFS pointer", "Fetch the real file with `git lfs pull`."),
}


def check_byte_order(head: bytes) -> None:
    """A revision 2 file with its bytes swapped in pairs would pass for little-endian, and be misread."""
    if get_number(head, binary.BYTE_ORDER_MARK, "big") in binary.PAIR_SWAPPED_MARKS:
        raise ReconError(
            "The file's bytes are swapped in pairs, which is not supported. Write it big-endian."
        )


def refusal(reader: ByteReader, head: bytes, read: ReadSpec) -> ReconError:
    if reader.size == 0:
        return ReconError("The file is empty. Give a SEG-Y or Seismic Unix file with at least one trace.")
    for magic, (kind, remedy) in _OTHER_KINDS.items():
        if head.startswith(magic):
            return ReconError(f"The file is not SEG-Y or Seismic Unix: it looks like {kind}. {remedy}")
    overrides = [
        f"`read.{key}`" for key in ("byte_order", "sample_format", "sample_count") if getattr(read, key)
    ]
    hint = f" Or leave out {' and '.join(overrides)}, which may be wrong." if overrides else ""
    return ReconError(_cause(reader, head, read) + hint)


def _cause(reader: ByteReader, head: bytes, read: ReadSpec) -> str:
    if len(head) < FILE_HEADER_BYTES:
        return (
            f"The file is not SEG-Y or Seismic Unix: its {reader.size:,} bytes are too few for SEG-Y's "
            "headers, and hold no whole Seismic Unix trace. Check that it is the right file, and complete."
        )
    for order in byte_orders(read):
        code = get_number(head, binary.SAMPLE_FORMAT, order)
        if code in FORMATS and could_be_segy(head):
            if reader.size < FILE_HEADER_BYTES + HEADER_BYTES:
                return "The file has SEG-Y headers but no traces. Export or copy it again, with its traces."
            return (
                "The file has SEG-Y headers but no whole trace that fits them: they give "
                f"{get_number(head, binary.SAMPLE_COUNT, order)} samples of format {code}, and "
                f"{reader.size - FILE_HEADER_BYTES:,} bytes follow. If it was cut off, copy it again; if "
                "the count is wrong, set `read.sample_count`."
            )
    return (
        "The file is not SEG-Y or Seismic Unix: no sample format and sample count in its headers fit its "
        f"{reader.size:,} bytes. Check that it is the right file, and complete."
    )
