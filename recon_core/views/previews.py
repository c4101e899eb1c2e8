"""A dataset's grid for its views. The latest few are kept on disk, so that stepping through one is quick."""

import hashlib
import os
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

from recon_core.geometry import Survey
from recon_core.pipeline.survey import preview_survey
from recon_core.segy import SegyFile
from recon_core.spec import GeometrySpec, JobSpec

_KEPT_SURVEYS = 6


def cached_survey(cache: Path, file: SegyFile, geometry: GeometrySpec) -> Survey:
    """Building it takes a pass over the headers, so whoever scans a file should be the first to ask."""
    settings = version("seisrecon") + file.read.model_dump_json() + geometry.model_dump_json()
    path = cache / f"{hashlib.sha256(settings.encode()).hexdigest()[:32]}.survey"
    with suppress(OSError):  # not there, or just removed
        os.utime(path)
        return Survey.load(path)
    survey = preview_survey(JobSpec(geometry=geometry), file)
    with suppress(OSError):  # the disk is full, or the dataset has just gone
        cache.mkdir(exist_ok=True)
        survey.save(path)
        for old in sorted(cache.glob("[!.]*.survey"), key=os.path.getmtime)[:-_KEPT_SURVEYS]:
            old.unlink()
    return survey
