"""Takes a synthetic survey through the geometry and the writer, with ones in place of a solve."""

from dataclasses import dataclass

import numpy as np

from recon_core.geometry import Survey, build_survey
from recon_core.output import OutputIndex
from recon_core.output.form import OutputForm
from recon_core.output.writing import index_of_runs, write_run
from recon_core.sampling.grid import Estimates
from recon_core.segy import SegyFile, scan
from recon_core.spec import GeometrySpec
from recon_core.spec.output import OutputSpec

NUMBERS = ("field_record", "channel", "cdp", "inline", "crossline", "line_sequence")


@dataclass(frozen=True)
class Trip:
    source: SegyFile
    survey: Survey
    index: OutputIndex
    output: SegyFile

    @property
    def counts(self):
        return self.survey.describe()["counts"]

    def point(self, name):
        return self.output.column(f"{name}_x") + 1j * self.output.column(f"{name}_y")


def survey_of(synthetic, folder, geometry=None, **options):
    return build_survey(synthetic.scanned(folder), GeometrySpec.parse(geometry or {}), **options)


def round_trip(synthetic, folder, geometry=None, *, denoise=False, estimate=None, **options):
    source = synthetic if isinstance(synthetic, SegyFile) else synthetic.scanned(folder)
    survey = build_survey(source, GeometrySpec.parse(geometry or {}), **options)

    def ones(nodes):
        samples = np.ones((len(nodes), source.sample_count), np.float32)
        return Estimates(samples, np.ones(len(nodes), bool), 0.5 + nodes.astype(np.float32))

    form, nodes = OutputForm(survey, source, OutputSpec(), uncertainty=True), slice(0, len(survey.node_rows))
    with form.format.whole(folder / "output.sgy", form.text([])) as writer:
        run = write_run(form, survey, writer, nodes, estimate or ones, denoise=denoise)
    index = index_of_runs(survey, [run], form.describe([]))
    return Trip(source, survey, index, scan(folder / "output.sgy"))


def assert_headers(trip, truth, metres=0.03, ignore=()):
    """The output has the truth's traces in its order. Offsets are stored as whole metres."""
    assert trip.output.trace_count == len(truth)
    for key, values in truth.words.items():
        if key not in ignore:
            slack = metres if str(key).endswith(("_x", "_y")) else 0.51 if key == "offset" else 0
            np.testing.assert_allclose(trip.output.column(key), values, rtol=0, atol=slack, err_msg=str(key))
