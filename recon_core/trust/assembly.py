"""A whole job's output and report in one pass."""

from collections.abc import Sequence

from recon_core.engine.plan import Plan
from recon_core.engine.problem import JobData
from recon_core.engine.sums import TileResult
from recon_core.trust.part import AccountedAssembly
from recon_core.trust.report import Assessment
from recon_core.typing import Json, Progress


class Assembly(AccountedAssembly):
    def __init__(self, plan: Plan, problem: JobData, tiles: Sequence[TileResult], progress: Progress) -> None:
        super().__init__(plan, problem, tiles)
        self._assessment = Assessment(plan, problem, tiles, self.account, progress)
        self.blind = self._assessment.blind

    def report(self, spec: Json, warnings: Sequence[str] = (), beyond_reach: int = 0) -> Json:
        return self._assessment.report(spec, warnings, beyond_reach)
