"""The job spec as a whole."""

from collections.abc import Callable
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from recon_core.spec.base import FileName, Model, unit, unknown
from recon_core.spec.conditioning import Balance, EditSpec, StaticsSpec
from recon_core.spec.geometry import GeometrySpec, RangeSpec
from recon_core.spec.methods import METHOD_SPECS, AnyMethodSpec, AutoSpec
from recon_core.spec.moveout import AnyNmoSpec, NmoSpec
from recon_core.spec.noise import NoiseSpec, with_denoise_for_noise
from recon_core.spec.output import OutputSpec
from recon_core.spec.read import ReadSpec
from recon_core.typing import Json

READ_KEYS_OF_OUTPUT = {"dt_us", "coordinate_scalar", "coordinate_units", "map_centre", "weighting", "delays"}
"""The overrides that an output file needs too: its headers may hold the input's wrong values still."""
_BESIDE_STEPS = {"steps", "dataset", "name", "read", "select", "geometry", "reference", "output"}


class WindowSpec(Model):
    """The overlapping windows that a solver sees. What is left out is chosen from the data."""

    traces: list[Annotated[int, Field(ge=1, le=1_000_000)]] | None = Field(
        None,
        min_length=1,
        max_length=4,
        title="Window width",
        description="Nodes along each spatial axis; one number serves for all axes.",
        json_schema_extra=unit("traces"),
    )
    time_ms: float | None = Field(
        None,
        gt=0,
        le=1e9,
        title="Window length",
        description="Time windows overlap by half.",
        json_schema_extra=unit("ms"),
    )
    overlap: float | None = Field(
        None,
        ge=0,
        le=0.8,
        title="Overlap",
        description="The share of a window that its neighbour along a spatial axis also covers.",
    )


class SolveSpec(Model):
    """The keys that apply to arrays as well as to files."""

    method: AnyMethodSpec = Field(AutoSpec(), title="Method", description="How traces are estimated.")
    window: WindowSpec | Literal["whole"] | None = Field(
        None, title="Window", description='"whole" for no windows. Left out: chosen from the data.'
    )
    denoise: bool = Field(
        False,
        title="De-noise",
        description="Replace recorded traces by the estimate too. Otherwise they keep their values.",
    )
    holdout: float = Field(
        0.1,
        ge=0,
        le=0.5,
        title="Blind test",
        description="The share of recorded traces hidden at a time to test the result; 0 turns the "
        "test off. The output always uses every trace.",
    )
    min_confidence: float = Field(
        0.0,
        ge=0,
        le=1,
        title="Least confidence",
        description="Leave out new traces below it. Confidence is a trace's energy over that energy "
        "plus its expected error's: 0.5 is about 3 dB, 0.9 is 10 dB.",
    )

    @field_validator("method", mode="before")
    @classmethod
    def _name_method(cls, given: Any) -> Any:
        given = {"name": given} if isinstance(given, str) else {} if given is None else given
        if not isinstance(given, dict):
            return given
        if given and "name" not in given:
            raise ValueError(f'The method has no name. Add "name": one of {", ".join(METHOD_SPECS)}.')
        name = str(given.get("name", "auto")).strip().lower()
        if name not in METHOD_SPECS:
            raise ValueError(unknown("method", given["name"], METHOD_SPECS))
        return {**given, "name": name}

    @field_validator("window", mode="before")
    @classmethod
    def _check_window_word(cls, given: Any) -> Any:
        if isinstance(given, str) and given != "whole":
            raise ValueError(f'It is {given!r:.60}. Give "whole", or an object with traces and time_ms.')
        return given


class StepSpec(SolveSpec):
    """One pass over one dataset. It takes every key of the top level but `steps`."""

    dataset: FileName | None = Field(None, title="Dataset", description="The id of the uploaded file.")
    name: str | None = Field(None, max_length=200, title="Name", description="A label for the history.")
    read: ReadSpec = Field(ReadSpec(), title="Reading", description="Overrides of what was detected.")
    geometry: GeometrySpec = Field(
        GeometrySpec(), title="Geometry", description="Left out: proposed from the headers."
    )
    select: list[RangeSpec] = Field(
        [],
        max_length=8,
        title="Selection",
        description="For a trial: read and write only the traces within all of these header ranges.",
    )
    edit: EditSpec = Field(EditSpec(), title="Trace editing", description="Traces to kill or reverse.")
    statics: StaticsSpec = Field(StaticsSpec(), title="Statics", description="Time shifts to apply.")
    balance: Balance = "none"
    noise: NoiseSpec | None = Field(
        None, title="Noise", description="What to remove from recorded traces, and the limits."
    )
    nmo: AnyNmoSpec = Field(
        None,
        title="NMO",
        description='Velocities that flatten reflections for the solve: a file, one function, "auto" '
        '(estimated from the data) or "none". Left out: "auto" on prestack data where it helps.',
    )
    output: OutputSpec = Field(
        OutputSpec(), title="Output", description="The sample format, and which traces to write."
    )
    reference: FileName | None = Field(
        None,
        title="Reference",
        description="Complete data to score against. It never influences the output.",
    )
    training: list[FileName] = Field(
        [],
        max_length=16,
        title="Training data",
        description="Data that pca_pocs learns from. By default the neighbouring gathers.",
    )

    @model_validator(mode="before")
    @classmethod
    def _denoise_for_random_noise(cls, given: Any) -> Any:
        return with_denoise_for_noise(given)

    @property
    def velocity_file(self) -> str | None:
        return self.nmo.file if isinstance(self.nmo, NmoSpec) else None

    def files(self) -> dict[str, str]:
        """The files that it names beside the dataset, by their dotted keys."""
        named = {"reference": self.reference, "nmo.file": self.velocity_file}
        named |= {"geometry.target": self.geometry.target}
        named |= {f"training.{number}": name for number, name in enumerate(self.training)}
        return {key: name for key, name in named.items() if name is not None}


class JobSpec(StepSpec):
    """One reconstruction of one dataset, or a chain of them."""

    steps: list[StepSpec] | None = Field(
        None,
        min_length=1,
        max_length=16,
        title="Steps",
        description="Specs to run in place of one, each on the output of the one before. Beside them, "
        "`read`, `select` and `geometry` go to the first step and `reference` and `output` to the last.",
    )

    @field_validator("steps", mode="before")
    @classmethod
    def _take_reported_specs(cls, given: Any) -> Any:
        """A report's spec has `"steps": null`, and must serve as a step."""
        if not isinstance(given, list):
            return given
        if any(isinstance(step, dict) and step.get("steps") for step in given):
            raise ValueError("A step has steps of its own. Put them all in one list.")
        return [_without(step, "steps") if isinstance(step, dict) else step for step in given]

    @model_validator(mode="after")
    def _check_keys_beside_steps(self) -> Self:
        for key, field in type(self).model_fields.items():
            if self.steps and key not in _BESIDE_STEPS and getattr(self, key) != field.default:
                raise ValueError(f"`{key}` stands beside `steps`. Move it into each step that needs it.")
        return self

    def with_files(self, rename: Callable[[str], str]) -> "JobSpec":
        """The same job with every name of `files` passed through `rename`, in its steps too."""
        whole = self.model_dump(mode="json", exclude_unset=True)
        for step, keys in zip([self, *(self.steps or [])], [whole, *(whole.get("steps") or [])], strict=True):
            for key, name in step.files().items():
                part, _, inner = key.partition(".")
                if inner:
                    keys[part][int(inner) if inner.isdecimal() else inner] = rename(name)
                else:
                    keys[part] = rename(name)
        return JobSpec.parse(whole)

    def chain(self) -> list["JobSpec"]:
        """The jobs to run, each on the output of the one before: this one alone if it has no `steps`.

        What tells how to read the data carries on from step to step, unless a step has its own: the
        `read` keys that still hold for an output file, and the keys of the gathers and axes.
        """
        if self.steps is None:
            return [self]
        whole = self.model_dump(mode="json", exclude_unset=True, exclude_none=True)
        inherited: Json = {
            key: whole[key] for key in ("dataset", "read", "select", "geometry") if key in whole
        }
        jobs: list[JobSpec] = []
        for step in whole["steps"]:
            keys = inherited | _without(step, "dataset")
            for part in ("read", "geometry"):
                if part in inherited:
                    keys[part] = inherited[part] | step.get(part, {})
            if len(jobs) == len(self.steps) - 1:
                keys = {key: whole[key] for key in ("reference", "output") if key in whole} | keys
            jobs.append(JobSpec.parse(keys))
            inherited = _carried_on(keys)
        return jobs


def _carried_on(keys: Json) -> Json:
    """What the next step inherits. Ranges, steps and `densify` are done once, and show in the output."""
    read = {key: value for key, value in keys.get("read", {}).items() if key in READ_KEYS_OF_OUTPUT}
    given = keys.get("geometry", {})
    geometry = {key: given[key] for key in ("gather_by", "rotation_deg", "origin") if key in given}
    if "axes" in given:
        geometry["axes"] = [{"key": axis["key"]} for axis in given["axes"]]
    return {part: value for part, value in (("read", read), ("geometry", geometry)) if value}


def _without(keys: Json, unwanted: str) -> Json:
    return {key: value for key, value in keys.items() if key != unwanted}
