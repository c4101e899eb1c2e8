"""What conditioning does to each recorded trace, and the view of a file in which it is done."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from recon_core.conditioning.noise.filtering import NoiseFilter
from recon_core.conditioning.shifting import shifted
from recon_core.segy import Corrections, SegyFile
from recon_core.typing import Array

_WORDS = "corrections/words/"


@dataclass(frozen=True)
class TraceCorrections:
    """Each array has a value for every row of the file, and is None if nothing of its kind is done."""

    killed: Array | None = None
    reversed: Array | None = None
    factors: Array | None = None
    """The samples are multiplied by these."""
    delays_ms: Array | None = None
    words: Mapping[str, Array] = field(default_factory=dict)
    """Header words as the output stores them."""

    def view(self, file: SegyFile, noise: NoiseFilter | None = None) -> SegyFile:
        """`file` with the corrections made as it is read, and then without the swell or ground roll."""
        noise = noise if noise and noise.before_solve else None
        if not noise and all(array is None for array in self.arrays().values()):
            return file

        def apply(rows: Array, traces: Array) -> Array:
            if self.delays_ms is not None:
                traces = shifted(traces, self.delays_ms[rows] / (1000 * file.dt))
            if self.factors is not None:
                traces = traces * self.factors[rows, None]
            if self.reversed is not None:
                traces = np.where(self.reversed[rows, None], 0 - traces, traces)  # 0 - x leaves no -0.0
            return traces - noise.removed(rows) if noise else traces

        corrections = Corrections(
            killed=self.killed,
            edited=self.reversed,
            adjusted=_either(
                None if self.factors is None else self.factors != 1,
                None if self.delays_ms is None else self.delays_ms != 0,
            ),
            apply=apply,
            denoised=noise.changed if noise else None,
            words=self.words,
        )
        return file.corrected(corrections)

    def arrays(self) -> dict[str, Array | None]:
        return {
            "corrections/killed": self.killed,
            "corrections/reversed": self.reversed,
            "corrections/factors": self.factors,
            "corrections/delays_ms": self.delays_ms,
            **{_WORDS + name: values for name, values in self.words.items()},
        }

    @classmethod
    def from_arrays(cls, stored: Mapping[str, Array]) -> "TraceCorrections":
        return cls(
            killed=stored.get("corrections/killed"),
            reversed=stored.get("corrections/reversed"),
            factors=stored.get("corrections/factors"),
            delays_ms=stored.get("corrections/delays_ms"),
            words={name.removeprefix(_WORDS): stored[name] for name in stored if name.startswith(_WORDS)},
        )


def _either(first: Array | None, second: Array | None) -> Array | None:
    return first if second is None else second if first is None else first | second
