"""The `geometry` part of the spec."""

import pytest

from recon_core.errors import SpecError
from recon_core.spec import AxisSpec, ByteKey, GeometrySpec, JobSpec, RangeSpec


@pytest.mark.parametrize(
    ("geometry", "key", "message"),
    [
        ({"axes": [{"key": "crosline"}]}, "geometry.axes.0.key", "Did you mean 'crossline'"),
        ({"gather_by": ["fieldrecord"]}, "geometry.gather_by.0", "Did you mean 'field_record'"),
        ({"axes": [{"key": 189}]}, "geometry.axes.0.key", "byte"),
        ({"axes": [{"key": {"byte": 239}}]}, "geometry.axes.0.key", "beyond byte 240"),
        ({"axes": [{"key": {"byte": 0}}]}, "geometry.axes.0.key.byte", "greater than or equal to 1"),
        ({"axes": [{"key": {"bite": 9}}]}, "geometry.axes.0.key.bite", "Did you mean 'byte'"),
        ({"axes": [{"key": "cdp", "step": 0}]}, "geometry.axes.0", "step cannot be 0"),
        ({"axes": [{"key": "cdp", "start": 9, "stop": 1, "step": 1}]}, "geometry.axes.0", "Swap"),
        ({"gather_by": ["cdp"], "axes": ["CDP"]}, "geometry", "cdp appears twice"),
        ({"gather_by": ["trace"]}, "geometry", "cannot form gathers"),
    ],
)
def test_a_wrong_geometry_is_refused_under_its_key(geometry, key, message):
    with pytest.raises(SpecError) as caught:
        JobSpec.parse({"geometry": geometry})
    [(found, text)] = caught.value.problems
    assert found == key
    assert message in text


def test_keys_and_words_are_read_as_people_write_them():
    spec = GeometrySpec.parse(
        {"axes": [" Inline", {"key": {"byte": 221, "type": "INT16"}}], "positions": True}
    )
    assert [axis.key for axis in spec.axes] == ["inline", ByteKey(byte=221, type="int16")]
    assert spec.positions == "true"


@pytest.mark.parametrize("model", [ByteKey, AxisSpec, RangeSpec, GeometrySpec])
def test_every_key_has_help_for_the_form(model):
    assert all(field.title and field.description for field in model.model_fields.values())
