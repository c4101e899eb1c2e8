"""A job's work folder, which is all that its tasks share. Every file in it appears only when whole."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from recon_core.engine.plan import Plan
from recon_core.engine.problem import JobData
from recon_core.engine.sums import TileResult
from recon_core.errors import ReconError
from recon_core.output.bins import Bins, choose_bins
from recon_core.output.form import OutputForm
from recon_core.pipeline.job_files import Inputs, JobFiles
from recon_core.pipeline.result import ResultFolder
from recon_core.pipeline.tasks import Tasks, make_tasks
from recon_core.segy import OutputFormat
from recon_core.spec import JobSpec
from recon_core.storage import StoredArrays, save_arrays
from recon_core.typing import Progress, no_progress, part_of

_BULKY = ("nodes.", "traces.")
"""The arrays of a tile that only the parts read."""
_PREPARING_SHARE = 0.8  # of the progress of planning


@dataclass(frozen=True)
class Work:
    """A planned job. Threads may share it."""

    folder: Path
    job: JobFiles
    plan: Plan
    tasks: Tasks
    side_files: Sequence[str]
    """Which of "noise" and "erratic" are written beside the output."""
    viewed: bool
    """Whether the result goes to the viewer, which needs header indexes and stacks."""
    bins: Bins | None
    """Those of the stacks, if the viewer gets any."""

    @classmethod
    def create(
        cls,
        folder: Path,
        spec: JobSpec,
        inputs: Inputs,
        progress: Progress = no_progress,
        side_files: Sequence[str] | None = None,
    ) -> "Work":
        """Plan a job, unless the folder holds its plan.

        With `side_files`, only those and the output are made. Without, all is made that the viewer shows.
        """
        if not cls.is_planned(folder):
            job = JobFiles.build(spec, inputs, part_of(progress, 0.0, _PREPARING_SHARE))
            plan = job.plan(part_of(progress, _PREPARING_SHARE, 1.0))
            made = _side_files(job, plan, side_files)
            bins = choose_bins(job.survey, inputs.dataset) if side_files is None else None
            job.save(folder)
            plan.save(folder / "plan")
            make_tasks(plan, job.survey.grid, job.preparation.file.sample_count).save(folder / "tasks")
            facts = {"side_files": made, "viewed": side_files is None, "bins": bins and bins.describe()}
            save_arrays(folder / "outputs", {}, facts)
        return cls.open(folder, inputs)

    @staticmethod
    def is_planned(folder: Path) -> bool:
        return (folder / "outputs").exists()

    @classmethod
    def open(cls, folder: Path, inputs: Inputs) -> "Work":
        facts = StoredArrays(folder / "outputs").facts
        return cls(
            folder,
            JobFiles.load(folder, inputs),
            Plan.load(folder / "plan"),
            Tasks.load(folder / "tasks"),
            facts["side_files"],
            facts["viewed"],
            Bins.parse(facts["bins"]) if facts["bins"] else None,
        )

    @cached_property
    def data(self) -> JobData:
        return self.job.data()

    @cached_property
    def form(self) -> OutputForm:
        job, uncertainty = self.job, self.plan.settings.method.estimates_uncertainty
        return OutputForm(
            job.survey,
            job.preparation.file,
            job.spec.output,
            uncertainty=uncertainty,
            target=job.inputs.target,
        )

    def format(self, role: str) -> OutputFormat:
        """That of the "output", or of a side file."""
        if role == "output":
            return self.form.format
        return OutputFormat(self.job.preparation.file, keys=self.job.survey.keys)

    def tile_is_solved(self, number: int) -> bool:
        return self._tile(number).exists()

    def save_tile(self, number: int, tile: TileResult) -> None:
        """In two files, so that the samples can go once they are used. The small one marks it solved."""
        bulky = {name: array for name, array in tile.arrays.items() if name.startswith(_BULKY)}
        if bulky:
            save_arrays(self._tile(number, ".samples"), bulky)
        small = {name: array for name, array in tile.arrays.items() if name not in bulky}
        save_arrays(self._tile(number), small, {"meta": tile.meta, "has_samples": bool(bulky)})

    def tile_samples(self, numbers: Sequence[int]) -> list[TileResult]:
        having = (n for n in numbers if StoredArrays(self._tile(n)).facts["has_samples"])
        return [TileResult(StoredArrays(self._tile(number, ".samples")), {}) for number in having]

    def tile_findings(self) -> list[TileResult]:
        """What every tile gives to the report."""
        stores = (StoredArrays(self._tile(number)) for number in range(len(self.plan.tile_seconds)))
        return [TileResult(store, store.facts["meta"]) for store in stores]

    def clear_tiles(self, numbers: Sequence[int]) -> None:
        for number in numbers:
            self._tile(number, ".samples").unlink(missing_ok=True)

    def part(self, number: int, content: str) -> Path:
        """One of a part's files. Its "record" is written last, and marks it done."""
        return self.folder / "parts" / f"{number}.{content}"

    @property
    def result(self) -> ResultFolder:
        """Where the result grows, from the judging on."""
        return ResultFolder(self.folder / "joined")

    @property
    def judgement(self) -> Path:
        return self.folder / "judgement"

    def _tile(self, number: int, suffix: str = "") -> Path:
        return self.folder / "tiles" / f"{number}{suffix}"


def _side_files(job: JobFiles, plan: Plan, asked: Sequence[str] | None) -> list[str]:
    settings = plan.settings
    possible = {
        "noise": settings.fits_traces or job.preparation.removes_noise,
        "erratic": settings.method.separates_erratic,
    }
    if asked is None:
        return [role for role, made in possible.items() if made]
    refusals = {
        "noise": 'This job removes no noise, so there is none to write. Set "denoise": true in the spec.',
        "erratic": f"`{settings.spec.method.name}` does not separate erratic noise. Use `jlrsi`.",
    }
    for role in asked:
        if not possible[role]:
            raise ReconError(refusals[role])
    return list(asked)
