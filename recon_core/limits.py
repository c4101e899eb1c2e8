"""The largest inputs accepted. They lie above real surveys, and are checked before any large allocation."""

MAX_FILE_BYTES = 4 * 1024**4
MAX_FILES = 200_000
"""In one dataset."""
MAX_TRACES = 500_000_000
MAX_SAMPLES = 1_000_000
"""Samples in a trace, after traces with different delays are put on one time axis."""
MAX_GRID_NODES = 1_000_000_000
MAX_SPEC_BYTES = 1024**2
MAX_EXTENDED_TEXT_HEADERS = 10_000
MAX_EXTRA_TRACE_HEADERS = 255
MAX_MEMORY_BYTES = 16 * 1024**3
"""What `read_segy`, which returns a whole file as one array, may allocate."""
