"""`pca_pocs` as a user meets it."""

import numpy as np
import pytest

from recon_core import ReconError, reconstruct
from recon_core.methods.base import Sampling, WindowSize
from recon_core.methods.pca_pocs import METHOD
from recon_core.pipeline import Inputs, run_file
from recon_core.segy import create_segy, read_segy, scan
from recon_core.spec import JobSpec
from recon_core.spec.methods.pca_pocs import PcaPocsSpec
from tests.waves import DT, plane_waves, random_live, snr_db

TRUTH = plane_waves(30, [(25, 1.5, 1), (100, -0.4, 0.8)], samples=128)
LIVE, EVERY_SECOND = random_live(30, 0.4, seed=0), np.arange(30) % 2 == 0


def run(live=LIVE, training=None, data=TRUTH, keys=(), **options):
    method = {"name": "pca_pocs", **dict(keys)}
    return reconstruct(data * live[..., None], live, dt=DT, method=method, training=training, **options)


def score(live=LIVE, training=None, data=TRUTH, **options):
    return snr_db(data[~live], run(live, training, data, **options).data[~live])


@pytest.mark.parametrize(("traces", "samples"), [(30, 128), (45, 300), (14, 100)])
def test_modelled_data_need_share_only_the_dips(traces, samples):
    def model(first_dip, second_dip):
        return [1e12 * plane_waves(traces, [(20, first_dip, 1), (60, second_dip, 1)], samples)]

    assert score(EVERY_SECOND, model(1.5, -0.4)) > 18
    assert score(EVERY_SECOND, model(-1, 0.6)) < 10


@pytest.mark.parametrize(
    ("training", "source"),
    [
        (None, "from the record itself, after a first fill by wiener."),
        ([TRUTH], "from the training data."),
        ([TRUTH * EVERY_SECOND[:, None]], "from the training data, after a first fill by wiener."),
    ],
)
def test_the_report_says_where_the_components_came_from(training, source):
    result = run(training=training)
    assert result.report["method"]["summary"].endswith(source)
    assert result.report["warnings"] == []
    assert snr_db(TRUTH[~LIVE], result.data[~LIVE]) > 15


def test_training_data_that_cannot_be_used_are_named():
    report = run(training=[TRUTH[:4]]).report
    assert "the record itself" in report["method"]["summary"]
    assert "narrower than a patch" in report["warnings"][0]


def test_neighbouring_gathers_fill_a_gather_that_has_every_second_trace(tmp_path):
    shots = np.stack([np.roll(TRUTH, shot, axis=1) for shot in range(3)])
    live = np.stack([np.ones(30, bool), EVERY_SECOND, np.ones(30, bool)])
    words = dict(zip(("field_record", "channel"), 1 + np.indices(live.shape).reshape(2, -1), strict=True))
    create_segy(tmp_path / "in.sgy", words, (shots * live[..., None]).reshape(90, -1), DT)
    geometry = {"gather_by": ["field_record"], "axes": [{"key": "channel"}]}
    spec = JobSpec.parse({"method": "pca_pocs", "geometry": geometry, "holdout": 0})
    report = run_file(spec, Inputs(scan(tmp_path / "in.sgy")), tmp_path / "out.sgy")
    assert report["method"]["summary"].endswith("from the neighbouring gathers.")
    assert snr_db(shots[~live], read_segy(tmp_path / "out.sgy").traces[~live.ravel()]) > 20


def test_the_leading_components_are_in_the_report():
    gallery, curve = run(training=[TRUTH], keys={"components": 40}).report["method"]["figures"]
    patches = np.array([item["z"] for item in gallery["items"]])
    assert patches.shape == (9, 25, 10)
    np.testing.assert_allclose(np.einsum("aij,bij->ab", patches, patches), np.eye(9), atol=1e-2)
    assert curve["marks"] == [40]
    assert curve["y"][-1] == pytest.approx(100)


@pytest.mark.parametrize("shape", [(12, 10), (7, 6, 5), (5, 4, 4, 3)])
def test_several_axes(shape):
    dips = np.array([1, 0.5, -0.5, 0.3][: len(shape)])
    data = plane_waves(shape, [(25, dips, 1), (70, -0.7 * dips, 0.8)], samples=96)
    assert score(random_live(shape, 0.6, 0), data=data) > 20


@pytest.mark.parametrize("first_fill", ["pocs", "linear"])
def test_other_first_fills(first_fill):
    assert score(keys={"first_fill": first_fill}) > 12


@pytest.mark.parametrize("live", [np.ones(30, bool), LIVE])
def test_the_defaults_denoise(live):
    noisy = TRUTH + TRUTH.std() * np.random.default_rng(0).standard_normal(TRUTH.shape)
    assert snr_db(TRUTH, run(live, data=noisy, denoise=True).data) > 8


@pytest.mark.parametrize(
    ("patch", "words"),
    [
        ({"traces": [4, 4]}, "has 2 sizes"),
        ({"traces": [1]}, "one trace"),
        ({"traces": [30], "time_ms": 500}, "above the limit"),
        ({"trace": [4]}, "Did you mean 'traces'"),
    ],
)
def test_a_patch_that_cannot_work_is_refused(patch, words):
    with pytest.raises(ReconError, match=words):
        run(keys={"patch": patch})


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"window": {"traces": [8]}}, "cut to 8 traces by 25 samples"),
        ({"keys": {"components": 250}}, "only 250 components"),
        ({"live": abs(np.arange(30) - 15) > 10}, "twice as wide as a patch"),
    ],
)
def test_warnings(options, words):
    assert words in " ".join(run(training=[TRUTH], **options).report["warnings"])


def test_a_window_that_would_not_fit_is_refused():
    sampling = Sampling((400, 400), 1500, DT, 0.5, "random", (2, 2), off_grid=False, denoise=False)
    with pytest.raises(ReconError, match="GB of memory"):
        METHOD.check(sampling, WindowSize((400, 400), 1500), METHOD.complete(sampling, PcaPocsSpec()))
