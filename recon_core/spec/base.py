"""What all parts of the job spec share: strict keys, forgiving case, and errors in plain words."""

from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from typing import Annotated, Any, Literal, Self, get_args, get_origin

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator
from pydantic_core import PydanticCustomError

from recon_core.errors import SpecError

FileName = Annotated[str, Field(min_length=1, max_length=4096)]

"""A path on the command line; an id in the service."""


def unknown(kind: str, name: object, valid: Iterable[str]) -> str:
    """The message for a name that is not among the valid ones, with the nearest that is."""
    names, shown = list(valid), str(name)[:60]
    nearest = get_close_matches(shown.lower(), names, n=1, cutoff=0.4)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    return f"Unknown {kind} {shown!r}.{hint} Valid: {', '.join(names)}."


def _choices(annotation: Any) -> Iterator[str]:
    """The words that a field's type lists as its values."""
    for argument in get_args(annotation):
        if get_origin(annotation) is not Literal:
            yield from _choices(argument)
        elif isinstance(argument, str):
            yield argument


class Model(BaseModel):
    """A part of the spec. A field's `title`, `description` and `unit` become the form and the docs."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        tidy = {}
        for key, value in given.items():
            if key not in cls.model_fields:
                context = {"key": str(key)[:60], "message": unknown("key", key, cls.model_fields)}
                raise PydanticCustomError("unknown_key", "{message}", context)
            word = value.strip().lower() if isinstance(value, str) else None
            tidy[key] = word if word in set(_choices(cls.model_fields[key].annotation)) else value
        return tidy

    @classmethod
    def parse(cls, given: Any) -> Self:
        """Validate, raising `SpecError` with every problem under its dotted key."""
        try:
            return cls.model_validate(given)
        except ValidationError as error:
            raise SpecError(problems_of(error.errors(), given)) from None


def problems_of(errors: Iterable[Any], given: Any) -> list[tuple[str, str]]:
    """Pydantic's errors as (dotted key, message), without the names that it gives to a union's arms."""
    problems: dict[str, str] = {}
    for error in errors:
        path, value = [], given
        for step in error["loc"]:
            inside = (
                range(len(value)) if isinstance(value, list) else value if isinstance(value, dict) else ()
            )
            if step in inside:
                value = value[step]
            elif error["type"] != "missing" or step != error["loc"][-1]:
                continue
            path.append(str(step))
        message = error["msg"].removeprefix("Value error, ")
        if error["type"] == "unknown_key":
            path.append(error["ctx"]["key"])
        elif error["type"] == "missing":
            message = "This key is required. Add it."
        elif error["type"] != "value_error":
            message = f"{message}, but it is {error['input']!r:.60}."
        problems.setdefault(".".join(path), message)
    # Where one arm of a union got inside a value, the other arms' complaints about the whole are noise.
    return [item for item in problems.items() if not any(key.startswith(f"{item[0]}.") for key in problems)]


def unit(name: str) -> dict[str, Any]:
    """For `Field(json_schema_extra=...)`: the unit to show beside a value."""
    return {"unit": name}


class MethodSpec(Model):
    """The settings of a method. A subclass's docstring is the form's help for that method."""

    name: str


class BandSpec(MethodSpec):
    """The settings of a method that works frequency by frequency."""

    fmin_hz: float = Field(
        0.0,
        ge=0,
        title="Lowest frequency",
        description="Estimated traces hold nothing below it.",
        json_schema_extra=unit("Hz"),
    )
    fmax_hz: float | None = Field(
        None,
        gt=0,
        title="Highest frequency",
        description="Estimated traces hold nothing above it. By default the Nyquist frequency.",
        json_schema_extra=unit("Hz"),
    )

    @model_validator(mode="after")
    def _check_band(self) -> Self:
        if self.fmax_hz is not None and self.fmax_hz <= self.fmin_hz:
            raise ValueError(f"fmax_hz ({self.fmax_hz:g}) must be above fmin_hz ({self.fmin_hz:g}).")
        return self
