"""The output file: headers of new traces, flags, the order of the traces, and writing them."""

from recon_core.output.index import NodeState, OutputIndex
from recon_core.output.writing import write_output

__all__ = ["NodeState", "OutputIndex", "write_output"]
