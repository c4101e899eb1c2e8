import numpy as np
import pytest

from recon_core import views
from tests.views.scenes import DT, line_scene, over_the_wire
from tests.waves import ricker


def wave(traces, samples, hertz, wavenumber):
    """Its time grows along the line if the wavenumber is positive."""
    x, t = np.ogrid[:traces, :samples]
    return np.cos(2 * np.pi * (hertz * t * DT - wavenumber * x))


def peak(packet):
    row, column = np.unravel_index(packet.arrays["values"].argmax(), packet.arrays["values"].shape)
    x, y = packet.header["x"], packet.header["y"]
    return y["first"] + row * y["step"], x["first"] + column * x["step"]


@pytest.mark.parametrize("shape", [(40, 100), (700, 1300)])
def test_a_plane_wave_peaks_at_its_frequency_and_wavenumber(tmp_path, shape):
    packet = over_the_wire(views.spectra, line_scene(tmp_path, wave(*shape, 31.25, 0.375)), width=8)
    assert peak(packet) == pytest.approx((31.25, 0.375))
    assert packet.arrays["amplitude"].argmax() * packet.header["y"]["step"] == pytest.approx(31.25)


def test_spectra_are_of_the_zoomed_region_and_in_decibels(tmp_path):
    scene = line_scene(tmp_path, np.vstack([wave(64, 128, 31.25, 0.25), 10 * wave(64, 128, 62.5, -0.125)]))
    left, right = (over_the_wire(views.spectra, scene, **side) for side in ({"x1": 164}, {"x0": 165}))
    assert (peak(left), peak(right)) == (pytest.approx((31.25, 0.25)), pytest.approx((62.5, -0.125)))
    assert right.arrays["values"].max() - left.arrays["values"].max() == pytest.approx(20, abs=0.01)


def test_gaps_show_as_aliases_but_leave_the_mean_amplitude(tmp_path):
    data, dead = wave(128, 128, 31.25, 0.125), np.arange(128) % 2 == 1
    whole = over_the_wire(views.spectra, line_scene(tmp_path, data)).arrays
    half = over_the_wire(views.spectra, line_scene(tmp_path, data, dead=dead)).arrays
    assert half["values"][16, 16] == pytest.approx(half["values"][16, 80], abs=0.01)
    assert whole["values"][16, 16] < whole["values"][16, 80] - 60
    assert half["amplitude"][16] == pytest.approx(whole["amplitude"][16], abs=0.01)


def test_an_early_event_counts_as_much_as_one_in_the_middle(tmp_path):
    def loudest(sample):
        data = np.tile(ricker(np.arange(400) - sample), (16, 1))
        return over_the_wire(views.spectra, line_scene(tmp_path, data)).arrays["amplitude"].max()

    assert loudest(50) == pytest.approx(loudest(200), abs=0.1)


def test_a_region_with_no_trace_has_no_spectrum(tmp_path):
    scene = line_scene(tmp_path, wave(30, 32, 30, 0), dead=np.abs(np.arange(30) - 15) < 5)
    assert np.isnan(over_the_wire(views.spectra, scene, x0=114, x1=117).arrays["values"]).all()
