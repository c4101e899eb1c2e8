"""From header keys to gathers, a grid and positions."""

from recon_core.geometry.build import build_survey, match_rows
from recon_core.geometry.detect.proposal import Proposal, propose
from recon_core.geometry.survey import Survey

__all__ = ["Proposal", "Survey", "build_survey", "match_rows", "propose"]
