"""Screen-sized pictures of a dataset or a result: sections, time slices, maps and spectra."""

from recon_core.views.packet import Packet
from recon_core.views.pictures import header_curve, point, section, survey_map, time_slice
from recon_core.views.prestack import SurveyQc
from recon_core.views.scene import Scene, dataset_scene, job_scene
from recon_core.views.spectra import spectra
from recon_core.views.view import BinView, LayerName, View

__all__ = [
    "BinView",
    "LayerName",
    "Packet",
    "Scene",
    "SurveyQc",
    "View",
    "dataset_scene",
    "header_curve",
    "job_scene",
    "point",
    "section",
    "spectra",
    "survey_map",
    "time_slice",
]
