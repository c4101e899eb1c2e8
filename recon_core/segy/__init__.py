"""SEG-Y and Seismic Unix files: `probe` the layout, `scan` the headers once, read traces, write SEG-Y."""

from recon_core.segy.layout import Layout
from recon_core.segy.probing.probe import probe
from recon_core.segy.reading.file import SegyFile, needs_rescan, scan
from recon_core.segy.reading.record import Record, read_segy
from recon_core.segy.writing.create import SegyCreator, create_segy
from recon_core.segy.writing.writer import SegyWriter

__all__ = [
    "Layout",
    "Record",
    "SegyCreator",
    "SegyFile",
    "SegyWriter",
    "create_segy",
    "needs_rescan",
    "probe",
    "read_segy",
    "scan",
]
