"""The field cases and their scorer, read in place from the folder `shared` beside the checkout."""

import json
import os
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

FIELD = Path(os.environ.get("SEISRECON_SHARED", Path(__file__).resolve().parents[2] / "shared")) / "field"


def field_module(name: str) -> Any:
    """One of the Python files that come with the field data."""
    if not FIELD.is_dir():
        sys.exit(f"The field data are not in {FIELD}. Set SEISRECON_SHARED to the folder that holds `field`.")
    sys.dont_write_bytecode = True
    sys.path.insert(0, str(FIELD))
    return import_module(name)


def field_cases() -> dict[str, Any]:
    """By name; each has `truth`, `observed`, `live`, `dt` and `snr_db(estimate)`."""
    return {case.name: case for case in field_module("cases").load()}


def wide_cases() -> dict[str, Any]:
    return {case.name: case for case in field_module("cases").load_wide()}


def all_cases() -> dict[str, Any]:
    return field_cases() | wide_cases()


def peer_scores() -> dict[str, dict[str, float]]:
    """By case and peer, in dB: the best of its settings, chosen with the truth in hand."""
    runs = {}
    for folder in (FIELD, FIELD / "wide"):
        runs |= json.loads((folder / "peers.json").read_text())
    return {case: {peer: run["snr_db"] for peer, run in peers.items()} for case, peers in runs.items()}
