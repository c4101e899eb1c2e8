"""Takes a file through the geometry and the output's form, with a stand-in for the solve."""

from dataclasses import dataclass

import numpy as np

from recon_core.geometry import Survey, build_survey
from recon_core.output.form import OutputForm, Written
from recon_core.segy import SegyFile, scan
from recon_core.spec import GeometrySpec
from recon_core.spec.output import OutputSpec
from recon_core.spec.words import Word


@dataclass(frozen=True)
class Trip:
    source: SegyFile
    survey: Survey
    form: OutputForm
    written: Written
    report: dict
    output: SegyFile

    def point(self, name):
        return self.output.column(f"{name}_x") + 1j * self.output.column(f"{name}_y")

    def word(self, name):
        """One of the words that the report places: "flag", "history" or "uncertainty"."""
        return self.output.column(Word(self.report[name]["byte"], self.report[name]["type"]))

    def binary(self, byte):
        return int.from_bytes(self.output.file_header[byte - 1 : byte + 1], "big")


def stand_in(nodes, samples):
    """A ramp that starts at the number of its node."""
    return (nodes[:, None] + np.arange(samples)).astype(np.float32)


def trip(source, folder, geometry=None, *, name="output.sgy", notes=("A job",), output=None, **options):
    """Options: `denoise`; the nodes left `unfilled`, and those `extrapolated`; those of `build_survey`."""
    source = source if isinstance(source, SegyFile) else source.scanned(folder)
    denoise, unfilled = options.pop("denoise", False), options.pop("unfilled", ())
    extrapolated = options.pop("extrapolated", ())
    survey = build_survey(source, GeometrySpec.parse(geometry or {}), **options)
    form = OutputForm(
        survey, source, OutputSpec.parse(output or {}), uncertainty=True, target=options.get("target")
    )
    nodes = np.arange(len(survey.node_rows))
    filled = survey.grid.wanted & (denoise | (survey.grid.kept < 0)) & ~np.isin(nodes, unfilled)
    made = nodes[filled]
    with form.format.whole(folder / name, form.text(notes)) as writer:
        samples = stand_in(made, source.sample_count)
        written = form.write_nodes(writer, nodes, filled, samples, 0.5 + made, np.isin(made, extrapolated))
        form.write_rows(writer, survey.extra_rows)
    report = form.describe(notes) | {"counts": form.counts(written, nodes)}
    return Trip(source, survey, form, written, report, scan(folder / name, source.read_of_output))
