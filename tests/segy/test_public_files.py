"""Public test files of other projects, read in place."""

import json

import numpy as np
import pytest
import segyio

from recon_core import ReconError, read_segy
from tests.segy.copying import copy
from tests.shared import SHARED, shared_path

LISTING = SHARED / "segy" / "expected.json"
EXPECTED = json.loads(LISTING.read_text(encoding="utf-8")) if LISTING.exists() else {"expected.json": {}}
RANDOM_SAMPLES = "seisio/test_rev1_4.segy"
"""Listed with the values 1 to 8 that its sister files hold, but its 32 sample bytes are random."""


@pytest.mark.parametrize("name", EXPECTED)
def test_matches_the_listing_and_is_written_back(tmp_path, name):
    expected, path = EXPECTED[name], tmp_path / "link"
    path.symlink_to(shared_path(f"segy/{name}"))
    read = {} if expected["dt_us"] else {"dt_us": 1000}
    if read:
        with pytest.raises(ReconError, match=r"read\.dt_us"):
            read_segy(path)
    record = read_segy(path, **read)
    assert record.traces.shape == (expected["traces"], expected["samples"])
    assert record.dt == (expected["dt_us"] or 1000) / 1e6
    if name == RANDOM_SAMPLES:
        assert any("probably wrong" in warning for warning in record.warnings)
    else:
        sums = record.traces.sum(dtype=float), np.abs(record.traces).sum(dtype=float)
        assert sums == pytest.approx((expected["sum"], expected["sum_abs"]), abs=1e-5 * expected["sum_abs"])
    with segyio.open(copy(path, read=read | {"extra_headers": "drop"}), ignore_geometry=True) as output:
        np.testing.assert_array_equal(output.trace.raw[:].reshape(record.traces.shape), record.traces)


def test_the_unlisted_files():
    broken = read_segy(shared_path("segy/segyio/broken.sgy"))
    assert (len(broken.traces), "68 bytes are left over" in broken.warnings[0]) == (3, True)
    with pytest.raises(ReconError, match="no traces"):
        read_segy(shared_path("segy/segyio/text.sgy"))
