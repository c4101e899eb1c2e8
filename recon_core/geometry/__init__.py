"""From header keys to gathers, a grid and positions.

`detect/` fills in what a geometry leaves out, by the numbers in `thresholds.py`. `drafting.py` fixes the
extents and raises the errors, `build.py` puts the traces on their nodes, and `size.py` counts without it.
"""

from recon_core.geometry.build import build_survey, match_rows
from recon_core.geometry.detect.proposal import Proposal, propose
from recon_core.geometry.survey import Survey

__all__ = ["Proposal", "Survey", "build_survey", "match_rows", "propose"]
