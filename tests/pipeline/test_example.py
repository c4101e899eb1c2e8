"""The built-in example, and the benchmarks' cubes."""

import numpy as np
import segyio
from numpy.testing import assert_array_equal

from benchmarks.synthetic import cube_shape, write_cube
from recon_core import read_segy
from recon_core.pipeline.example import write_example
from recon_core.pipeline.land_example import write_land_example
from recon_core.segy import scan
from recon_core.spec import JobSpec


def test_the_example_is_its_reference_with_dead_and_absent_traces(tmp_path):
    example = write_example(tmp_path / "first")
    data, reference = scan(example.data), scan(example.reference)
    places = np.searchsorted(reference.column("cdp"), data.column("cdp"))[data.live]
    assert_array_equal(data.read_traces(data.live), reference.read_traces(places))
    assert reference.live.all()
    assert 0 < data.live.sum() < data.trace_count < reference.trace_count
    assert np.diff(places).max() > 7
    assert data.warnings == reference.warnings == []
    assert JobSpec.parse(example.spec).method.name == "auto"
    assert write_example(tmp_path / "second").data.read_bytes() == example.data.read_bytes()


def test_a_cube_has_the_size_asked_for_and_its_holes_match_the_complete_one(tmp_path):
    shape = cube_shape(1, samples=100)
    complete, dead = write_cube(tmp_path / "all", shape, 0), read_segy(write_cube(tmp_path / "dead", shape))
    absent = read_segy(write_cube(tmp_path / "absent", shape, absent=True))
    assert 0.95e6 < complete.stat().st_size < 1.05e6
    assert 0.65 < dead.live.mean() < 0.75
    assert_array_equal(segyio.cube(str(complete)).reshape(-1, 100)[dead.live], absent.traces)
    assert_array_equal(dead.traces[dead.live], absent.traces)


def test_the_land_example_is_a_shot_ordered_survey_with_uneven_fold(tmp_path):
    example = write_land_example(tmp_path)
    file = scan(example.data)
    fold = np.bincount(file.column("cdp"), minlength=401)[1:]
    assert (file.warnings, file.live.all(), example.reference) == ([], True, None)
    assert (np.diff(file.column("field_record")) >= 0).all()
    assert fold.min() <= 3 < 9 <= fold.max()
    distances = np.hypot(*(file.column(f"group_{axis}") - file.column(f"source_{axis}") for axis in "xy"))
    np.testing.assert_allclose(distances, file.column("offset"), atol=0.7)
