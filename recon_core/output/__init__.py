"""The output file: headers of new traces, flags, the order of the traces, and writing them."""

from recon_core.output.index import NodeState, OutputIndex

__all__ = ["NodeState", "OutputIndex"]
