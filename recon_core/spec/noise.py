"""The spec's `noise` part: what is to be removed from recorded traces, and within which limits."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from recon_core.spec.base import Model, unit

_SLOWEST_FAN = 10.0
"""m/s. A fan that ends below it was given in km/s."""


def _check_order(pair: list[float]) -> list[float]:
    if pair[1] <= pair[0]:
        raise ValueError(f"It runs from {pair[0]:g} to {pair[1]:g}. Give [low, high], with high above low.")
    return pair


Range = Annotated[
    list[Annotated[float, Field(ge=-1e9, le=1e9)]],
    Field(min_length=2, max_length=2),
    AfterValidator(_check_order),
]


class NoiseSpec(Model):
    """De-noising by what is to go. The limits bound what is removed: beyond them the data stay as
    they are. The output and the removed noise add up to the input."""

    kind: Literal["random", "swell", "ground_roll"] = Field(
        "random",
        title="What is to go",
        description='"random": what the method cannot predict from neighbouring traces. "swell": swell '
        'and bursts, louder than the same time and frequency on the neighbours. "ground_roll": slow '
        "waves that travel along the spread.",
    )
    frequency_hz: Range | None = Field(
        None,
        title="Frequencies",
        description="Remove noise only from low to high: [0, 15] is only below 15 Hz.",
        json_schema_extra=unit("Hz"),
    )
    time_ms: Range | None = Field(
        None,
        title="Times",
        description="Remove noise only between these times.",
        json_schema_extra=unit("ms"),
    )
    offset: Range | None = Field(
        None,
        title="Offsets",
        description="Remove noise only from traces whose source-receiver distance is in this range.",
        json_schema_extra=unit("m or ft"),
    )
    velocity: Range | None = Field(
        None,
        title="Apparent velocities",
        description="Remove only what crosses the spread at these speeds, either way: a fan on the f-k "
        "panel. For ground roll, 0 to 1200 if left out.",
        json_schema_extra=unit("m/s"),
    )
    trace_spacing: float | None = Field(
        None,
        gt=0,
        le=1e6,
        title="Trace spacing",
        description="For `velocity` and ground roll, where the headers have no offsets or coordinates.",
        json_schema_extra=unit("m"),
    )
    add_back: float = Field(
        0.0, ge=0, le=1, title="Add back", description="The share of the removed noise to put back."
    )

    @model_validator(mode="after")
    def _check_ranges(self) -> Self:
        for key in ("frequency_hz", "offset", "velocity"):
            if (pair := getattr(self, key)) and pair[0] < 0:
                raise ValueError(f"{key} starts at {pair[0]:g}, but has no sign. Start it at 0 or above.")
        if self.velocity and self.velocity[1] < _SLOWEST_FAN:
            raise ValueError(f"velocity ends at {self.velocity[1]:g} m/s. Give it in m/s, not km/s.")
        return self


def with_denoise_for_noise(keys: Any) -> Any:
    """A spec's keys, with `denoise` on if `noise` asks for random noise to go, since the solve removes it."""
    noise = keys.get("noise") if isinstance(keys, dict) else None
    if not isinstance(noise, dict | NoiseSpec):
        return keys
    kind = noise.kind if isinstance(noise, NoiseSpec) else str(noise.get("kind", "random")).strip().lower()
    if kind == "random":
        return {**keys, "denoise": True}
    if keys.get("denoise") is True and kind in ("swell", "ground_roll"):
        raise ValueError(
            f"`denoise` removes random noise, but `noise.kind` is {kind}. Leave `denoise` out, or give "
            "each kind of noise a step of its own in `steps`."
        )
    return keys
