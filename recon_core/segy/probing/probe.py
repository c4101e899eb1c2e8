"""Find a file's layout from a few reads: override, else detect, and say what was doubtful."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import numpy as np

from recon_core.errors import ReconError
from recon_core.limits import MAX_FILE_BYTES, MAX_SAMPLES, MAX_TRACES
from recon_core.segy import binary
from recon_core.segy.byte_reader import ByteReader
from recon_core.segy.headers import HEADER_BYTES, SU_WORDS, get_number
from recon_core.segy.layout import FILE_HEADER_BYTES, FileLayout
from recon_core.segy.probing.candidates import (
    LayoutCandidate,
    could_be_segy,
    has_text,
    segy_candidates,
    stated_count,
    su_candidates,
    text_start,
)
from recon_core.segy.probing.format_check import doubt_format, guess_format, sample_bytes
from recon_core.segy.probing.framing import alike, is_sparse, own_count, walk, whole_traces
from recon_core.segy.probing.refusals import check_byte_order, refusal
from recon_core.segy.samples import FORMATS, decode
from recon_core.spec.read import ReadSpec
from recon_core.spec.words import WORDS

DETECT = ReadSpec()
_LOOKS = 12
"""How many headers are compared with the first."""
_MAX_DIVISORS = 256
_BLANK = 0.4
"""The agreement of a header of zeros, which may be a dead trace's or lie in a mute."""
_DOUBT_OF_LENGTHS, _DOUBT_OF_SU, _DOUBT_OF_FORMAT, _DOUBT_OF_COUNT = 0.005, 0.01, 0.4, 0.55
"""What a layout loses for uneven traces, for having no file header, and for overruling the headers."""
_DOUBT_OF_WRAP = 0.05


class LayoutFit(NamedTuple):
    """How well a layout explains a file."""

    layout: FileLayout
    guessed_format: bool
    agreement: float | None
    """The share of the later headers that look like the first; None if there is one trace."""
    exact: bool
    """The last trace ends where the data do."""
    doubt: float = 0.0
    headed: bool = False
    """Each later trace starts with what could be a header, like the first or not, and is not blank."""

    @property
    def score(self) -> float:
        return (0.2 if self.agreement is None else self.agreement) + 0.5 * self.exact - self.doubt


def probe(path: str | PathLike[str], read: ReadSpec = DETECT) -> FileLayout:
    """The layout of a SEG-Y or Seismic Unix file, whatever its name. `ReconError` if it is neither."""
    with ByteReader(Path(path)) as reader:
        if reader.size > MAX_FILE_BYTES:
            raise ReconError(
                f"The file has {reader.size:,} bytes, above the limit of {MAX_FILE_BYTES:,}. Split it."
            )
        head = reader.read(text_start(reader), FILE_HEADER_BYTES)
        check_byte_order(head)
        fits = [*_segy_fits(reader, head, read), *_su_fits(reader, read)]
        if not fits:
            raise refusal(reader, head, read)
        return _complete(reader, head, _best(reader, fits), read)


def check_counts(traces: int, samples: int) -> None:
    if traces > MAX_TRACES:
        raise ReconError(f"The file has {traces:,} traces, above the limit of {MAX_TRACES:,}. Split it.")
    if samples > MAX_SAMPLES:
        raise ReconError(
            f"The traces have {samples:,} samples, above the limit of {MAX_SAMPLES:,}. Cut them shorter."
        )


def _best(reader: ByteReader, fits: list[LayoutFit]) -> LayoutFit:
    """The first of the highest score, unless it steps over real headers that an equal one finds."""
    declared = [fit for fit in fits if fit.exact and fit.headed and not fit.doubt and not fit.guessed_format]
    fits = [fit for fit in fits if not any(_steps_over(fit.layout, other.layout) for other in declared)]
    best = max(fits, key=lambda fit: fit.score)
    start = best.layout.data_start
    if best.agreement != 1 or not any(reader.read(start, HEADER_BYTES)):
        return best
    equals = (fit for fit in fits if fit.score == best.score and fit.layout.data_start == start)
    return min(equals, key=lambda fit: 0 if fit.layout.variable_length else fit.layout.stride)


def _steps_over(long: FileLayout, short: FileLayout) -> bool:
    """Whether each long trace is several short ones. Its headers then agree as well as theirs, or better."""
    same_start = long.data_start == short.data_start and not long.variable_length
    return same_start and long.stride > short.stride and long.stride % short.stride == 0


def _segy_fits(reader: ByteReader, head: bytes, read: ReadSpec) -> Iterator[LayoutFit]:
    """Those with enough evidence for SEG-Y. Once the headers' own words fit, nothing else is tried."""
    if not could_be_segy(head):
        return
    texted, settled = has_text(head), False
    for candidate in segy_candidates(reader, head, read):
        layout, guessed, wrapped = candidate
        coded = get_number(head, binary.SAMPLE_FORMAT, layout.byte_order) in FORMATS
        if settled and (not layout.sample_count or wrapped or (coded and guessed)):
            continue
        if not layout.sample_count:
            yield from () if guessed else _fits_by_size(reader, layout)
            continue
        first = reader.read(layout.data_start, 2 * HEADER_BYTES)
        confirmed = layout.count_is_given or stated_count(head, layout) == own_count(first, layout)
        for fit in _fits(reader, candidate):
            if confirmed and fit.exact and fit.agreement is None:
                fit = fit._replace(agreement=1.0)  # one trace, but the binary header agrees with it
            agrees = (fit.agreement or 0) >= 0.5 and any(first[:HEADER_BYTES])
            if coded and guessed:
                yield from [fit._replace(doubt=fit.doubt + _DOUBT_OF_FORMAT)] if agrees and fit.exact else ()
            elif coded + texted + confirmed + agrees + fit.exact >= (2 if coded else 3):
                settled |= fit.exact and fit.agreement == 1
                yield fit


def _su_fits(reader: ByteReader, read: ReadSpec) -> Iterator[LayoutFit]:
    for candidate in su_candidates(reader, read):
        for fit in _fits(reader, candidate):
            if fit.exact if fit.agreement is None else fit.agreement >= 0.75:
                yield fit._replace(doubt=fit.doubt + _DOUBT_OF_SU * (1 + _oddness(reader, fit.layout)))


def _oddness(reader: ByteReader, layout: FileLayout) -> float:
    """From 0 to 1. It settles the byte order where the sample count reads the same in both."""
    first = reader.read(0, HEADER_BYTES)
    bits = [abs(get_number(first, word, layout.byte_order)).bit_length() for word in SU_WORDS[:23]]
    raw = sample_bytes(reader, replace(layout, trace_count=(layout.data_end // layout.stride) or 1))
    sizes = np.abs(decode(raw, layout.sample_format, layout.byte_order))
    wild = np.sum(~(sizes < 1e15)) + np.sum((sizes > 0) & (sizes < 1e-30))
    return (sum(bits) / (32 * len(bits)) + float(wild) / max(1, int(np.count_nonzero(sizes)))) / 2


def _fits(reader: ByteReader, candidate: LayoutCandidate) -> Iterator[LayoutFit]:
    """The candidate with traces of one length, and with each trace as long as its header says."""
    layout, guessed, wrapped = candidate
    even = _even_fit(reader, layout, guessed)
    if wrapped or layout.count_is_given:  # the headers cannot give each trace's own length
        if even and (even.agreement == 1 or (even.exact and (even.agreement is None or not wrapped))):
            yield even._replace(doubt=_DOUBT_OF_WRAP * wrapped)
        return
    if even:
        yield even
    if even and even.exact and even.agreement == 1:
        return
    traces = list(islice(walk(reader, layout), _LOOKS + 1))
    if len(traces) > 1 and any(trace.end - trace.offset != layout.stride for trace in traces):
        agreement = _agreement(reader, [trace.offset for trace in traces])
        exact = traces[-1].end == layout.data_end or (len(traces) > _LOOKS and agreement == 1)
        if agreement >= 0.5:
            uneven = replace(layout, variable_length=True, trace_count=len(traces))
            yield LayoutFit(uneven, guessed, agreement, exact, doubt=_DOUBT_OF_LENGTHS)


def _even_fit(reader: ByteReader, layout: FileLayout, guessed: bool) -> LayoutFit | None:
    count, left_over = divmod(layout.data_end - layout.data_start, layout.stride)
    if count < 1:
        return None
    rows = sorted({*range(min(count, _LOOKS // 2)), *(count * step // 7 for step in range(7)), count - 1})
    offsets = [layout.data_start + row * layout.stride for row in rows]
    first, *others = (reader.read(offset, HEADER_BYTES) for offset in offsets)
    headed = all(alike(first, other) or is_sparse(other) for other in others) and all(map(any, others))
    return LayoutFit(
        layout, guessed, _agreement(reader, offsets) if others else None, left_over == 0, headed=headed
    )


def _agreement(reader: ByteReader, offsets: list[int]) -> float:
    first, *others = (reader.read(offset, HEADER_BYTES) for offset in offsets)
    return sum(alike(first, other) or (0 if any(other) else _BLANK) for other in others) / len(others)


def _fits_by_size(reader: ByteReader, layout: FileLayout) -> Iterator[LayoutFit]:
    """The shortest trace that divides the data and puts a header at every step, if there is one."""
    if not any(reader.read(layout.data_start, HEADER_BYTES)) or layout.data_end <= layout.data_start:
        return
    for count in islice(_dividing_counts(layout), _MAX_DIVISORS):
        fit = _even_fit(reader, replace(layout, sample_count=count), guessed=False)
        if fit and fit.agreement == 1:
            yield fit._replace(doubt=_DOUBT_OF_COUNT)
            return


def _dividing_counts(layout: FileLayout) -> Iterator[int]:
    size = layout.data_end - layout.data_start
    for first in range(1, min(MAX_SAMPLES, size // layout.sample_bytes) + 1, binary.MAX_SHORT):
        counts = np.arange(first, min(first + binary.MAX_SHORT, MAX_SAMPLES + 1))
        yield from counts[size % (layout.header_bytes + counts * layout.sample_bytes) == 0].tolist()


def _complete(reader: ByteReader, head: bytes, fit: LayoutFit, read: ReadSpec) -> FileLayout:
    layout = fit.layout
    check_counts((layout.data_end - layout.data_start) // layout.stride, layout.sample_count)
    if not layout.variable_length:
        layout = replace(layout, trace_count=whole_traces(reader, layout))
    first = reader.read(layout.data_start, 2 * HEADER_BYTES)
    trace_dt_us = get_number(first, WORDS["sample_interval"], layout.byte_order)
    layout = replace(layout, trace_dt_us=trace_dt_us or None)
    own = own_count(first, layout)
    if layout.kind == "su":
        return replace(layout, warnings=tuple(_count_warnings(None, own, fit)))
    short_dt_us = get_number(head, binary.INTERVAL, layout.byte_order)
    layout = replace(layout, binary_dt_us=binary.long_interval(head, layout) or short_dt_us or None)
    warnings = _count_warnings(stated_count(head, layout), own, fit)
    if fit.guessed_format:
        layout = replace(layout, sample_format=guess_format(sample_bytes(reader, layout), layout))
        warnings.append(
            f"The binary header's sample format, {get_number(head, binary.SAMPLE_FORMAT, layout.byte_order)}"
            f", does not describe this file. The samples look like format {layout.sample_format} "
            f"({FORMATS[layout.sample_format].name}) and were read so. If not, set `read.sample_format`."
        )
    elif not read.sample_format:
        warnings += doubt_format(sample_bytes(reader, layout), layout)
    return replace(layout, warnings=tuple(warnings))


def _count_warnings(stated: int | None, own: int, fit: LayoutFit) -> list[str]:
    """`stated` is the binary header's count, if there is one."""
    used = fit.layout.sample_count
    if fit.layout.count_is_given:
        if fit.headed or fit.agreement is None or fit.agreement >= 0.5:
            return []
        return [
            f"With {used} samples per trace, the traces do not start with headers. Check `read.sample_count`."
        ]
    if fit.layout.variable_length or (stated == used and own in (0, used, used & 0xFFFF)):
        return []
    if stated is None and own == used:
        return []
    given = f"The first trace header gives {own} samples per trace"
    if stated is not None:
        given = f"The binary header gives {stated} samples per trace and the first trace header {own}"
    cause = ", which is too many for their 16 bits," if used > binary.MAX_SHORT else ""
    return [f"{given}. {used}{cause} fits the file and was used. If that is wrong, set `read.sample_count`."]
