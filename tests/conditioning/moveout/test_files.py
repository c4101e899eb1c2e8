"""One velocity field, saved in every form, must be read as the same field."""

import numpy as np
import pytest

from recon_core.conditioning.moveout import check_velocities, find_moveout
from recon_core.conditioning.moveout.picks import Picks
from recon_core.conditioning.moveout.units import velocity_scale
from recon_core.errors import NeedsInputError, ReconError
from recon_core.pipeline.survey import survey_for
from recon_core.segy import create_segy, scan
from recon_core.spec import JobSpec, NmoSpec
from tests.methods.mwni.survey import BIN, BINS, ORIGIN, velocity, write_survey

TIMES = np.array([0.0, 0.4, 1.2])
BIN_NUMBERS = [(row, column) for row in (0, 6, 11) for column in (0, 5, 11)]
FUNCTIONS = [
    {
        "il": 101 + row,
        "xl": 501 + column,
        "cdp": 1 + BINS * row + column,
        "x": ORIGIN.real + BIN * (column + 0.5),
        "y": ORIGIN.imag + BIN * (row + 0.5),
        "velocities": velocity(BIN * (column + 0.5), TIMES),
    }
    for row, column in BIN_NUMBERS
]


def picks_of(function):
    return [
        function
        | {
            "s": time,
            "ms": round(1000 * time),
            "v": round(speed),
            "km": speed / 1000,
            "ft": round(speed / 0.3048),
        }
        for time, speed in zip(TIMES, function["velocities"], strict=True)
    ]


def table(header, line):
    return header + "".join(line.format(**pick) + "\n" for each in FUNCTIONS for pick in picks_of(each))


def cards(header, card, pair, joint="\n"):
    return header + "".join(
        card.format(**each) + joint + "".join(pair.format(**pick) for pick in picks_of(each)) + "\n"
        for each in FUNCTIONS
    )


FORMS = {
    "header": table("inline crossline time_ms velocity\n", "{il} {xl} {ms} {v}"),
    "no header": table("", "  {il}   {xl} {ms} {v}"),
    "crossline first": table("", "{xl},{il},{s},{v}"),
    "velocity first": table("", "{cdp}\t{v}\t{ms}"),
    "cdp": table("# Line 7, picked in 2024\n# CDP  TWT (s)  Vrms (km/s)\n", "{cdp} {s} {km:.4f}"),
    "map": table('"Easting","Northing","V_rms [m/s]","Time","Vint"\n', '{x},{y},"{v:,}",{ms},9'),
    "map without a header": table("", "{x}|{y}|{ms}|{v}"),
    "decimal commas": table("X;Y;T;V;\n", "{x};{y};{s};{km:.4f};").replace(".", ","),
    "decimal commas and blanks": table("", "{il} {xl} {s} {km:.4f}").replace(".", ","),
    "thousands": table("IL\tXL\tTime\tVel\n\t\tms\tm/s\n", "{il}\t{xl}\t{ms:,}\t{v:,}"),
    "thousands and three decimals": table("cdp;t;v\n", "{cdp};{ms};{v:,.3f}"),
    "feet": table("name cdp t v_ft/s\n", "north {cdp} {ms} {ft}"),
    "place on the first line": cards("cdp time vel\n", "{cdp}", " {ms} {v}\n", joint=""),
    "HANDVEL": cards("*DEFINE  CDP\n", "HANDVEL {cdp:8}", "{ms:8}{v:8}") + "*END\n",
    "full fields": cards("", "HANDVEL {cdp:8}", "{ms:08.3f}{v:08.3f}"),
    "VFUNC": cards("* stacking velocities\n", "VFUNC {il} {xl}", "{ms} {v}\n"),
    "VFUNC on one line": cards("", "VFUNC {il} {xl}", " {ms} {v}", joint=""),
}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    """From a file's content, and more keys of `nmo`, to the moveout on a survey whose headers say metres."""
    folder = tmp_path_factory.mktemp("velocities")
    with write_survey(folder / "in.sgy").path.open("r+b") as stream:
        stream.seek(3254)
        stream.write(b"\0\1")
    file = scan(folder / "in.sgy")
    survey = survey_for(JobSpec(), file)

    def moveout(content, **keys):
        (folder / "v").write_bytes(content if isinstance(content, bytes) else content.encode())
        return find_moveout(NmoSpec(file="v", **keys), folder / "v", file, survey, quick=True)

    return moveout


def assert_true_field(moveout):
    midpoints, times = np.array([20 + 280j, 100 + 100j, 280 + 30j]), np.array([0.1, 0.55])
    np.testing.assert_allclose(
        moveout.velocity.at(ORIGIN + midpoints, times), velocity(midpoints[:, None], times), rtol=2e-3
    )


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_field(read, form):
    assert_true_field(read(FORMS[form]))


@pytest.mark.parametrize("velocities", [("1,680.5", "3,010"), ("1.680,5", "3.010"), ("1680.5", "3,010")])
def test_a_decimal_mark_tells_that_the_other_one_marks_thousands(read, velocities):
    found = read("time;velocity\n0;{}\n900;{}\n".format(*velocities)).velocity.velocities
    assert (found.min(), found.max()) == pytest.approx((1680.5, 3010), abs=25)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_from_windows(read, encoding):
    assert_true_field(
        read(("Modèle 2, 12 m\n\n" + FORMS["decimal commas"]).replace("\n", "\r\n").encode(encoding))
    )


@pytest.mark.parametrize(
    "words", [{"inline": "il", "crossline": "xl"}, {"cdp": "cdp"}, {"cdp_x": "x", "cdp_y": "y"}]
)
def test_a_segy_volume(read, tmp_path, words):
    traces = np.array(
        [np.interp(0.008 * np.arange(200), TIMES, each["velocities"]) for each in FUNCTIONS], np.float32
    )
    headers = {word: np.array([each[key] for each in FUNCTIONS]) for word, key in words.items()}
    path = create_segy(tmp_path / "v.sgy", headers, traces, 0.008)
    assert_true_field(read(path.read_bytes()))
    assert check_velocities(path)["locations"] == 9


@pytest.mark.parametrize(
    ("content", "key", "answer"),
    [
        ("0 4900\n1000 6800\n", "velocity_unit", "ft/s"),
        ("0 1500\n20 2000\n", "time_unit", "ms"),
        ("time_ms v\n0 1500\n1.2 2000\n", "time_unit", "s"),
        ("time vel v\n0 1500 1\n900 2000 2\n", "columns", ["time", "velocity", "skip"]),
    ],
)
def test_what_is_ambiguous_is_asked(read, content, key, answer):
    with pytest.raises(NeedsInputError) as asked:
        read(content)
    assert asked.value.key == f"nmo.{key}"
    assert read(content, **{key: answer}).velocity.velocities.min() == pytest.approx(1500, abs=10)


@pytest.mark.parametrize(
    ("velocities", "length_unit", "factor"),
    [
        ([5000, 12000], "m", 0.3048),
        ([5000, 12000], "ft", 1),
        ([5000, 12000], None, 1),
        ([1.5, 4], "m", 1000),
        ([300, 900], "m", 1),
    ],
)
def test_a_unit_with_one_reading_is_not_asked(velocities, length_unit, factor):
    picks = Picks("columns", np.zeros((2, 0)), [], np.array([0, 1000]), np.array(velocities))
    assert velocity_scale(picks, None, length_unit)[0] == factor


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no line with a time and a velocity"),
        ("cdp depth vel\n1 0 1500\n", "two-way times"),
        ("cdp time vint\n1 0 1500\n", "RMS velocities"),
        ("1 0 1500\n1 500 n/a\n1 900 2000\n", "Line 2"),
        ("cdp,t,v\n1,0,#N/A\n1,500,1800\n1,900,2000\n", "Line 2"),
        ("1,0,1500\n1,500,\n1,900,2000\n", "Line 2"),
        ("cdp,time,velocity\n2001,0,\n2001,500,\n", "names 3 columns, but its lines hold 2"),
        ("# il xl time vel\n101 2001 0\n101 2001 500\n", "names 4 columns, but its lines hold 3"),
        ("1 0 1500\n1 500 -999\n", "Line 2"),
        ("1 0 1500\n1 0 1600\n", "second velocity"),
        ("cdp time vel\n9000 0 1500\n9100 0 1600\n", "do not lie on this survey"),
        ("t v(m/s)\n0 1.5\n900 2.5\n", "no velocity of rocks"),
        ("HANDVEL 1\n0 1500 900\n", "pairs"),
        (np.arange(1000.0, 3000.0, dtype=">f4").tobytes(), "neither text nor SEG-Y"),
    ],
)
def test_a_bad_file_is_explained(read, content, message):
    with pytest.raises(ReconError, match=message):
        read(content)


@pytest.mark.parametrize("coordinates", [False, True])
def test_functions_along_a_crooked_line_are_placed_by_cdp(tmp_path, coordinates):
    cdps, offsets = np.repeat(np.arange(100, 300), 3), np.tile([100, 200, 300], 200)
    words = {"cdp": cdps, "offset": offsets}
    if coordinates:
        words |= {"cdp_x": 50_000 + 20 * cdps, "cdp_y": 70_000 + 10 * cdps + 300 * np.sin(cdps / 25)}
    file = scan(create_segy(tmp_path / "line.sgy", words, np.ones((600, 200), np.float32), 0.004))
    survey = survey_for(JobSpec(), file)
    (tmp_path / "v").write_text("HANDVEL 50\n0 1500\nHANDVEL 200\n0 1800\nHANDVEL 250\n0 1600\n")
    field = find_moveout(NmoSpec(file="v"), tmp_path / "v", file, survey, quick=True).velocity
    expected = np.interp(cdps[survey.grid.rows], [50, 200, 250], [1500, 1800, 1600])
    np.testing.assert_allclose(field.at(survey.grid.trace_midpoints, TIMES)[:, 0], expected, atol=4)
