"""A file is visible only when whole."""

import numpy as np
import pytest

from recon_core.storage import atomic_write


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
