"""The one place where a job's geometry is resolved."""

from recon_core.geometry import Survey, build_survey
from recon_core.methods import method_named
from recon_core.segy import SegyFile
from recon_core.spec import JobSpec


def survey_for(spec: JobSpec, file: SegyFile) -> Survey:
    """The file's traces on the grid that this job would use.

    `inspect`, a dataset's record, the views and the plan all ask here, so that they cannot disagree.
    """
    moves_traces = method_named(spec.method.name).true_positions
    return build_survey(
        file, spec.geometry, select=spec.select, true_positions=moves_traces, offsets=spec.nmo is not None
    )
