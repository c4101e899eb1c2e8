"""Spec files as people save them."""

import pytest

from recon_core.errors import SpecError
from recon_core.limits import MAX_SPEC_BYTES
from recon_core.spec import JobSpec
from recon_core.spec.loading import load_spec

TEXT = '{\n  "name": "Tromsø",\n  "method": {"name": "POCS"},\n  "read": {"byte_order": "Little"}\n}\n'
ENCODINGS = ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_any_unicode_encoding_and_line_ending(encoding, mark, ending):
    def saved(text):
        return (mark + text.replace("\n", ending)).encode(encoding)

    spec = JobSpec.parse(load_spec(saved(TEXT)))
    assert (spec.name, spec.method.name, spec.read.byte_order) == ("Tromsø", "pocs", "little")
    with pytest.raises(SpecError, match="line 3"):
        load_spec(saved(TEXT.replace('"POCS"', "POCS")))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (TEXT.encode("cp1252"), r"line 2 \(byte 0xf8\). Save it as UTF-8"),
        (b" \n", "empty"),
        (b"[]", "must be a JSON object"),
        (b'{\n"holdout": 0,\n}', "line [23].*comma"),
        ("{\u201choldout\u201d: 0}".encode(), "straight double quotes"),
        (b"{\n// why\n}", "line 2.*no comments"),
        (rb'{"reference": "C:\data"}', "backslash"),
        (b'{"holdout": 0, "holdout": 0.2}', "'holdout' twice"),
        (rb'{"name": "\ud800"}', "half a Unicode character"),
        (rb'{"reference": "a\u0000"}', "NUL"),
        (b"[" * 100_000, "nested too deeply"),
        (b'{"a":' * 50 + b"1" + b"}" * 50, "nested too deeply"),
        (b'{"holdout": ' + b"9" * 5000 + b"}", "huge number"),
        (b"{}" + b" " * MAX_SPEC_BYTES, "limit of 1,048,576 bytes"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_name_the_cause(data, message):
    with pytest.raises(SpecError, match=message):
        load_spec(data)
