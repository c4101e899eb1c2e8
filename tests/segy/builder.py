"""SEG-Y and Seismic Unix bytes, packed with `struct` from the standard, with no code of the product."""

import math
import struct
from dataclasses import dataclass, field

import numpy as np

PLAIN_FORMATS = {2: "i4", 3: "i2", 5: "f4", 6: "f8", 8: "i1", 9: "i8", 10: "u4", 11: "u2", 12: "u8", 16: "u1"}
ALL_FORMATS = sorted([*PLAIN_FORMATS, 1, 4, 7, 15])
UNSIGNED_FORMATS = (10, 11, 12, 15, 16)


def wiggles(traces=12, samples=50):
    """Smooth, signed whole numbers that every signed format holds exactly, different on each trace."""
    row, sample = np.mgrid[:traces, :samples]
    return np.rint(100 * np.sin(0.3 * sample + 0.7 * row + 0.5)).astype(np.float32)


def ibm_word(value, shift=0):
    """`shift` leading zero digits leave the fraction unnormalised."""
    if value == 0:
        return 0
    exponent = -(-math.frexp(abs(value))[1] // 4) + shift
    return (value < 0) << 31 | (exponent + 64) << 24 | int(abs(value) / 16.0**exponent * 2**24)


def encode(trace, code, order):
    if code in PLAIN_FORMATS:
        return np.asarray(trace).astype(order + PLAIN_FORMATS[code]).tobytes()
    if code in (7, 15):
        name = "big" if order == ">" else "little"
        return b"".join(int(value).to_bytes(3, name, signed=code == 7) for value in trace)
    words = [ibm_word(float(value)) if code == 1 else int(value) & 0xFFFF for value in trace]
    return struct.pack(f"{order}{len(words)}I", *words)


def cards(*lines, encoding="cp037"):
    """A textual header whose other cards are blank."""
    padded = [*lines, *[""] * (40 - len(lines))]
    return "".join(f"C{number:2d} {line}".ljust(80) for number, line in enumerate(padded, 1)).encode(encoding)


def stanza(text, encoding="ascii"):
    return text.ljust(3200).encode(encoding)


def put(buffer, order, words, row=None):
    """`words` maps a byte, counted from 1, to (struct code, a value or one value per row)."""
    for byte, (code, value) in words.items():
        value = value[row] if isinstance(value, list | range | np.ndarray) else value
        struct.pack_into(order + code, buffer, byte - 1, value)


@dataclass
class Build:
    """An ordinary file, unless told otherwise. A trace is a list of values, or bytes to store as they are."""

    traces: object = field(default_factory=wiggles)
    order: str = ">"
    code: int = 5
    dt: int = 2000
    revision: int = 1
    su: bool = False
    text: bytes = cards("A TEST LINE")
    binary: dict = field(default_factory=dict)
    words: dict = field(default_factory=dict)
    stanzas: tuple = ()
    extras: tuple = ()
    """For each extra trace header: (its name, its words)."""
    tail: bytes = b""

    def count(self, row):
        return len(self.traces[row]) // (4 if isinstance(self.traces[row], bytes) else 1)

    def header(self, row):
        header = bytearray(240)
        count = self.count(row) if self.count(row) < 2**16 else 0
        usual = {
            1: ("i", row + 1),
            21: ("i", 101 + row),
            29: ("h", 1),
            115: ("H", count),
            117: ("H", self.dt),
        }
        put(header, self.order, usual | self.words, row)
        return bytes(header)

    def extra_headers(self, row):
        blocks = b""
        for name, words in self.extras:
            block = bytearray(232) + name.encode("cp037")
            put(block, self.order, words, row)
            blocks += block
        return blocks

    def file_header(self):
        head = bytearray(self.text + bytes(400))
        words = {3217: ("H", self.dt), 3221: ("H", self.count(0) % 2**16), 3225: ("h", self.code)}
        words |= {3501: ("B", self.revision), 3505: ("h", len(self.stanzas))}
        if self.revision == 2:
            words |= {3269: ("i", self.count(0)), 3297: ("I", 0x01020304), 3507: ("i", len(self.extras))}
        put(head, self.order, words | self.binary)
        return bytes(head) + b"".join(self.stanzas)

    def __bytes__(self):
        parts = [] if self.su else [self.file_header()]
        for row, trace in enumerate(self.traces):
            samples = trace if isinstance(trace, bytes) else encode(trace, self.code, self.order)
            parts += [self.header(row), self.extra_headers(row), samples]
        return b"".join([*parts, self.tail])

    def write(self, folder, name="data"):
        """With no extension, so that only the content can tell what the file is."""
        (folder / name).write_bytes(bytes(self))
        return folder / name


def padded(traces, starts=None):
    starts = starts or [0] * len(traces)
    result = np.zeros(
        (len(traces), max(start + len(trace) for start, trace in zip(starts, traces, strict=True)))
    )
    for row, start, trace in zip(result, starts, traces, strict=True):
        row[start : start + len(trace)] = trace
    return result
