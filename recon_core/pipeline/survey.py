"""The one place where a job's geometry is resolved."""

from recon_core.geometry import Survey, build_survey, size
from recon_core.geometry.size import SurveySize, measure_survey
from recon_core.methods import method_named
from recon_core.pipeline.units import read_as_meant
from recon_core.segy import SegyFile
from recon_core.spec import JobSpec
from recon_core.typing import Array


def survey_for(
    spec: JobSpec, file: SegyFile, target: SegyFile | None = None, *, killed: Array | None = None
) -> Survey:
    """The file's traces on the grid that this job would use.

    `inspect`, a dataset's record, the views and the plan all ask here, so that they cannot disagree.
    `target` is the file that `geometry.target` names. The rows where `killed` is True become holes.
    """
    file, target = _as_meant(spec, file, target)
    return build_survey(
        file,
        spec.geometry,
        select=spec.select,
        true_positions=_moves_traces(spec),
        offsets=True,
        target=target,
        killed=killed,
    )


def survey_size(spec: JobSpec, file: SegyFile, target: SegyFile | None = None) -> SurveySize:
    """The counts of `survey_for`, or its error, in time and memory that do not grow with the grid."""
    file, target = _as_meant(spec, file, target)
    return measure_survey(
        file, spec.geometry, select=spec.select, true_positions=_moves_traces(spec), target=target
    )


def preview_survey(spec: JobSpec, file: SegyFile, most_nodes: int = size.PREVIEW_NODES) -> Survey:
    """The whole file on the job's grid, to draw. A warning says so if densify was lowered to fit."""
    file = read_as_meant(spec, file)
    return size.preview_survey(file, spec.geometry, true_positions=_moves_traces(spec), most_nodes=most_nodes)


def _as_meant(spec: JobSpec, file: SegyFile, target: SegyFile | None) -> tuple[SegyFile, SegyFile | None]:
    return read_as_meant(spec, file), None if target is None else read_as_meant(spec, target)


def _moves_traces(spec: JobSpec) -> bool:
    return method_named(spec.method.name).true_positions
