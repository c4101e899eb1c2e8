"""Writes spec.md, beside this file, from the models that validate a job spec: python docs/generate_spec.py"""

import json
from collections.abc import Iterator
from pathlib import Path

from recon_core.spec import JobSpec
from recon_core.spec.methods import METHOD_SPECS
from recon_core.typing import Json

PAGE = Path(__file__).with_name("spec.md")
_INTRODUCTION = """\
<!-- Generated from recon_core/spec by `python docs/generate_spec.py`. Edit the models, not this page. -->

# The job spec

One JSON object describes a job, for the service, for `seisrecon run --spec` and, in part, for the Python
calls. Only the service needs a key, `dataset`; `{}` takes every default.

```json
{
  "name": "Line 12, soft POCS",
  "read": {"dt_us": 2000},
  "geometry": {"gather_by": ["field_record"], "axes": [{"key": "channel"}]},
  "method": {"name": "pocs", "threshold": "soft", "debias": true, "iterations": 100},
  "window": {"traces": [32], "time_ms": 256}
}
```

- An unknown key is refused, with the nearest valid one. Words from a list may be in any case (`"POCS"`).
- A file may be UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, with any line ending. A syntax
  error names its line.
- A dash under Default means that the key may be left out or `null`; its description says what happens then.
- A report's `spec` has every default filled in, and gives the same output again.
"""
_TYPES = {"string": "text", "boolean": "`true`, `false`", "integer": "whole number", "number": "number"}
_BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}
_NO_REAL_BOUND = 1e9


class Page:
    """One section for each model, headed by the key under which it first appears."""

    def __init__(self) -> None:
        self._schema = JobSpec.model_json_schema()
        self._titles = {model.__name__: f"Method `{name}`" for name, model in METHOD_SPECS.items()}
        self._waiting: list[tuple[str, str]] = []

    def render(self) -> str:
        sections = [_INTRODUCTION, self._section("Top level", "", self._schema)]
        self._waiting += [(model.__name__, "method.") for model in METHOD_SPECS.values()]
        self._schema["$defs"]["StepSpec"]["properties"] = {}  # the top level has shown them
        while self._waiting:
            self._waiting.sort(key=lambda waiting: waiting[1].startswith("method."))
            name, prefix = self._waiting.pop(0)
            sections.append(self._section(self._titles[name], prefix, self._schema["$defs"][name]))
        return "\n".join(sections)

    def _section(self, title: str, prefix: str, model: Json) -> str:
        keys = {key: field for key, field in model["properties"].items() if "const" not in field}
        rows = [
            self._row(prefix, key, field, key in model.get("required", ())) for key, field in keys.items()
        ]
        table = ["", "| Key | Value | Default | Meaning |", "|---|---|---|---|", *rows] if rows else []
        return "\n".join([f"## {title}", "", _one_line(model.get("description", "")), *table, ""])

    def _row(self, prefix: str, key: str, field: Json, required: bool) -> str:
        value = "; or ".join(self._values(field, prefix + key)) + (
            f", in {field['unit']}" if "unit" in field else ""
        )
        default = field.get("default")
        default = default.get("name") if isinstance(default, dict) else default
        shown = "required" if required else "-" if default is None else f"`{json.dumps(default)}`"
        return f"| `{key}` | {value} | {shown} | {_one_line(field['description'])} |"

    def _values(self, field: Json, path: str) -> Iterator[str]:
        if "discriminator" in field:
            yield "an object whose `name` is " + ", ".join(
                self._link(ref["$ref"], path) for ref in field["oneOf"]
            )
        elif "anyOf" in field:
            yield from (value for option in field["anyOf"] for value in self._values(option, path))
        elif "$ref" in field:
            yield self._link(field["$ref"], path)
        elif "enum" in field or "const" in field:
            yield ", ".join(f"`{json.dumps(word)}`" for word in field.get("enum") or [field["const"]])
        elif field["type"] == "array":
            yield f"list{_lengths(field)} of: {'; or '.join(self._values(field['items'], path + '[]'))}"
        elif field["type"] == "object":
            yield "object"
        elif field["type"] != "null":
            limits = [
                f"{sign} {field[key]:.10g}"
                for key, sign in _BOUNDS.items()
                if abs(field.get(key, _NO_REAL_BOUND)) < _NO_REAL_BOUND
            ]
            yield ", ".join([_TYPES[field["type"]], *limits])

    def _link(self, reference: str, path: str) -> str:
        name = reference.rsplit("/", 1)[1]
        if name not in self._titles:
            self._titles[name] = "A word by its place" if name == "ByteKey" else f"`{path}`"
            self._waiting.append((name, f"{path}."))
        title = self._titles[name]
        anchor = "".join(char for char in title.lower().replace(" ", "-") if char.isalnum() or char in "-_")
        return f"[{title.removeprefix('Method ') if title.startswith('Method') else 'object'}](#{anchor})"


def _lengths(field: Json) -> str:
    low, high = field.get("minItems", 0), field.get("maxItems")
    return "" if high is None else f" ({high})" if low == high else f" ({low} to {high})"


def _one_line(text: str) -> str:
    return " ".join(text.split()).replace("|", "\\|")


if __name__ == "__main__":
    PAGE.write_text(Page().render(), encoding="utf-8")
