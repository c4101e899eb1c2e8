"""Real data, read in place from the folder `shared` beside the checkout. Tests skip without it."""

import os
from pathlib import Path

import numpy as np
import pytest

SHARED = Path(os.environ.get("SEISRECON_SHARED", Path(__file__).resolve().parents[2] / "shared"))


def shared_path(name):
    path = SHARED / name
    if not path.exists():
        pytest.skip(f"{path} is absent")
    return path


def field_case(name):
    """(truth, live, dt) of a case such as "alaska-random"."""
    record, pattern = name.split("-")
    with np.load(shared_path(f"field/{record}.npz")) as arrays:
        return arrays["data"], arrays[pattern], float(arrays["dt"])
