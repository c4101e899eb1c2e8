"""A chain of steps in one spec."""

import pytest

from recon_core.errors import SpecError
from recon_core.spec import JobSpec


def test_a_job_with_no_steps_is_a_chain_of_one():
    spec = JobSpec.parse({"denoise": True})
    assert spec.chain() == [spec]


def test_how_to_read_the_data_carries_on_and_what_was_done_does_not():
    first, second, third = JobSpec.parse(
        {
            "dataset": "raw",
            "reference": "complete",
            "read": {"coordinate_scalar": -10, "byte_order": "little"},
            "geometry": {"gather_by": ["field_record"], "axes": [{"key": "channel", "densify": 2}]},
            "select": [{"key": "field_record", "low": 1, "high": 3}],
            "steps": [{}, {"denoise": True}, {"geometry": {"axes": ["offset"]}}],
        }
    ).chain()
    assert (first.dataset, first.read.byte_order, len(first.select)) == ("raw", "little", 1)
    assert (second.dataset, second.read.byte_order, second.select) == (None, None, [])
    assert [job.read.coordinate_scalar for job in (first, second, third)] == [-10] * 3
    assert [(job.geometry.axes[0].key, job.geometry.axes[0].densify) for job in (first, second, third)] == [
        ("channel", 2),
        ("channel", 1),
        ("offset", 1),
    ]
    assert third.geometry.gather_by == ["field_record"]
    assert [(job.denoise, job.reference) for job in (first, second, third)] == [
        (False, None),
        (True, None),
        (False, "complete"),
    ]


def test_a_chain_and_its_steps_survive_being_written_out_in_full():
    step = JobSpec.parse({"method": "pocs", "denoise": True}).model_dump(mode="json")
    spec = JobSpec.parse({"steps": [step, {}]})
    again = JobSpec.parse(spec.model_dump(mode="json"))
    assert [(job.method.name, job.denoise) for job in again.chain()] == [("pocs", True), ("auto", False)]


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ({"steps": [{}], "denoise": True}, "`denoise` stands beside `steps`"),
        ({"steps": [{"steps": [{}]}]}, "one list"),
        ({"steps": [{}, {"holdot": 0}]}, "steps.1.holdot: .*Did you mean 'holdout'"),
        ({"steps": []}, "at least 1"),
    ],
)
def test_a_wrong_chain_is_refused(spec, message):
    with pytest.raises(SpecError, match=message):
        JobSpec.parse(spec)


def test_every_file_that_a_chain_names_can_be_renamed():
    step = {"nmo": {"file": "v"}, "geometry": {"target": "t"}, "training": ["a", "b"]}
    spec = JobSpec.parse({"reference": "r", "steps": [{"nmo": "auto"}, step]}).with_files(str.upper)
    assert [job.files() for job in spec.chain()] == [
        {},
        {"reference": "R", "nmo.file": "V", "geometry.target": "T", "training.0": "A", "training.1": "B"},
    ]
