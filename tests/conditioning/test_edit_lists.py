import pytest

from recon_core.conditioning.edit_lists import read_edit_list, with_edit_list, write_edit_list
from recon_core.errors import ReconError
from recon_core.spec.conditioning import EditSpec

EDITS = EditSpec.parse({"kill": [{"field_record": 106, "channel": [20, 24]}], "reverse": [{"offset": -12.5}]})
PLAIN = "action,field_record,channel,offset\nkill,106,20 to 24,\nreverse,,,-12.5\n"


@pytest.mark.parametrize(
    "content",
    [
        write_edit_list(EDITS),
        PLAIN.encode("utf-16"),
        PLAIN.replace("\n", "\r").replace(",", "\t").encode(),
        "Línea 7\n\nAction;FFID;Chan;Offset;Note\nKILL;106;20-24;;écrasé\n;;;;\nreverse;;;-12,5;\n".encode(
            "cp1252"
        ),
    ],
)
def test_a_list_reads_the_same_however_it_was_saved(content):
    assert read_edit_list(content) == EDITS


def test_a_list_adds_to_the_specs_own_edits():
    joined = with_edit_list(EditSpec.parse({"auto": True, "kill": [{"trace": 1}]}), PLAIN.encode())
    assert (joined.auto, joined.kill) == (True, [{"trace": 1}, *EDITS.kill])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("106,20\n", "no column `action`"),
        ("action,chanel\nkill,3\n", "Did you mean 'channel'"),
        ("action,channel\nkill,3\nmute,4\n", "Line 3 .* 'mute'"),
        ("action,channel\nkill,\n", "Line 2 .* every trace"),
        ("action,channel\nkill,3,4\n", "more cells"),
        ("action,channel\nkill,3-Jan\n", "Give a number, or a range"),
        ("action;field_record\nkill;1.000\n", "may or may not mean thousands"),
        ("action,channel\nkill,9 to 2\n", "Swap them"),
    ],
)
def test_a_wrong_list_is_refused_with_its_cause(text, message):
    with pytest.raises(ReconError, match=message):
        read_edit_list(text.encode())


@pytest.mark.parametrize(
    ("selection", "message"),
    [({}, "at least one"), ({"channel": [1, 2, 3]}, "one number, or"), ({"byte 240": 1}, "no word")],
)
def test_a_wrong_selection_is_refused(selection, message):
    with pytest.raises(ReconError, match=message):
        EditSpec.parse({"kill": [selection]})
