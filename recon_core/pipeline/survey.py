"""The one place where a job's geometry is resolved."""

from recon_core.geometry import Survey, build_survey
from recon_core.methods import method_named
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
    return build_survey(
        file,
        spec.geometry,
        select=spec.select,
        true_positions=method_named(spec.method.name).true_positions,
        offsets=True,
        target=target,
        killed=killed,
    )
