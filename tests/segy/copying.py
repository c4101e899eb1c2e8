"""Pass a file through the reader and the writer."""

import numpy as np

from recon_core.segy import SegyWriter, scan
from recon_core.spec import ReadSpec


def copy(path, notes=("A NOTE",), read=None, **options):
    file, output = scan(path, ReadSpec(**read or {})), path.with_name("output.sgy")
    with SegyWriter(output, file, notes, **options) as writer:
        for rows in np.array_split(np.arange(file.trace_count), 3):
            writer.write(file.read_headers(rows), file.read_traces(rows), rows)
    return output
