"""A file is visible only when whole."""

import numpy as np
import pytest

from recon_core.errors import ReconError
from recon_core.storage import StoredArrays, atomic_write, save_arrays


def test_of_two_writers_the_last_to_finish_wins_whole(tmp_path):
    path = tmp_path / "array.npy"
    with atomic_write(path) as first:
        np.save(first, [1])
        assert not path.exists()
        with atomic_write(path) as second:
            np.save(second, [2, 2])
        assert np.load(path).tolist() == [2, 2]
    assert (np.load(path).tolist(), list(tmp_path.iterdir())) == ([1], [path])


def test_an_interruption_keeps_the_old_file_and_leaves_nothing(tmp_path):
    def write_half():
        with atomic_write(path) as temporary:
            temporary.write_text("half")
            raise KeyboardInterrupt

    (path := tmp_path / "report.json").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write_half()
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


def test_arrays_and_facts_come_back_as_stored(tmp_path):
    arrays = {
        "grid/rows": np.arange(6).reshape(2, 3).T,
        "empty": np.zeros((0, 4), np.float32),
        "absent": None,
    }
    save_arrays(tmp_path / "new" / "store", arrays, {"name": "Bjørn"})
    stored = StoredArrays(tmp_path / "new" / "store")
    assert (list(stored), stored.facts) == (["grid/rows", "empty"], {"name": "Bjørn"})
    assert stored["grid/rows"].tolist() == [[0, 3], [1, 4], [2, 5]]
    assert (stored["empty"].shape, stored["empty"].dtype) == ((0, 4), np.float32)


def test_a_folder_of_the_first_release_opens_like_a_store(tmp_path):
    (tmp_path / "grid").mkdir()
    np.save(tmp_path / "grid" / "rows.npy", [4, 5])
    (tmp_path / "facts.json").write_text('{"format": 1, "warnings": []}')
    stored = StoredArrays(tmp_path)
    assert (stored["grid/rows"].tolist(), stored.facts) == ([4, 5], {"warnings": []})


def test_a_store_of_a_later_release_is_refused_by_name(tmp_path):
    (tmp_path / "survey").write_text('{"format": 99}\n')
    with pytest.raises(ReconError, match=r"survey was stored by another release.*format 99"):
        StoredArrays(tmp_path / "survey")
