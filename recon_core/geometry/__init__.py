"""From header keys to gathers, a grid and positions, and back to the headers of the output."""

from recon_core.geometry.build import build_survey, match_rows
from recon_core.geometry.output import write_output
from recon_core.geometry.output_index import NodeState, OutputIndex
from recon_core.geometry.proposal import Proposal, propose
from recon_core.geometry.survey import Survey

__all__ = [
    "NodeState",
    "OutputIndex",
    "Proposal",
    "Survey",
    "build_survey",
    "match_rows",
    "propose",
    "write_output",
]
