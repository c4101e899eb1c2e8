"""SEG-Y and Seismic Unix files: `probe` the layout, `scan` the headers once, read traces, write SEG-Y."""

from recon_core.segy.layout import FileLayout
from recon_core.segy.lineage import History
from recon_core.segy.probing.probe import probe
from recon_core.segy.reading.corrections import Corrections
from recon_core.segy.reading.file import SegyFile, index_is_outdated, layout_key, needs_rescan
from recon_core.segy.reading.members import files_in, is_data_name, natural_order
from recon_core.segy.reading.parts import ScanPlan, merge_scan, plan_scan, scan, scan_part
from recon_core.segy.reading.record import Record, read_segy
from recon_core.segy.writing.create import SegyCreator, create_segy
from recon_core.segy.writing.traces import TraceWriter
from recon_core.segy.writing.writer import OutputFormat, SegyWriter

__all__ = [
    "Corrections",
    "FileLayout",
    "History",
    "OutputFormat",
    "Record",
    "ScanPlan",
    "SegyCreator",
    "SegyFile",
    "SegyWriter",
    "TraceWriter",
    "create_segy",
    "files_in",
    "index_is_outdated",
    "is_data_name",
    "layout_key",
    "merge_scan",
    "natural_order",
    "needs_rescan",
    "plan_scan",
    "probe",
    "read_segy",
    "scan",
    "scan_part",
]
