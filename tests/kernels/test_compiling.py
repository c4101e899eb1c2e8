"""Compiled code is reused, but never stale, and no state of the cache stops a job."""

import importlib
import logging
import sys

import pytest
from numba.core import caching

from recon_core.kernels import compiling

KERNEL = """
from recon_core.kernels.compiling import compiled
from sample.part import scaled

@compiled
def kernel(value):
    return scaled(value)
"""
PART = """
from recon_core.kernels.compiling import inlined
from sample import numbers

@inlined
def scaled(value):
    return numbers.FACTOR * value
"""


@pytest.fixture
def start(tmp_path, monkeypatch, caplog):
    """Imports a small package anew, as a new process would. Returns kernel(5), and whether it compiled."""
    (tmp_path / "sample").mkdir()
    for name, source in {"__init__": "", "main": KERNEL, "part": PART}.items():
        (tmp_path / "sample" / f"{name}.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(caching.config, "CACHE_DIR", str(tmp_path / "cache"))
    caplog.set_level(logging.INFO, compiling.log.name)

    def run(factor):
        (tmp_path / "sample" / "numbers.py").write_text(f"FACTOR = {factor}")
        for name in [name for name in sys.modules if name.partition(".")[0] == "sample"]:
            del sys.modules[name]
        importlib.invalidate_caches()
        compiling._fingerprint.cache_clear()
        compiling._warn_of_no_cache.cache_clear()
        caplog.clear()
        return importlib.import_module("sample.main").kernel(5), "Compiling" in caplog.text

    return run


def test_code_is_reused_until_an_indirect_import_changes(start):
    assert [start(2), start(2), start(3)] == [(10, True), (10, False), (15, True)]


def test_a_damaged_cache_is_replaced(start, tmp_path):
    start(2)
    for file in (tmp_path / "cache").rglob("*.nb?"):
        file.write_bytes(file.read_bytes()[:40])
    assert [start(2), start(2)] == [(10, True), (10, False)]


def test_kernels_run_where_nothing_can_be_written(start, monkeypatch, caplog):
    def refuse(self):
        raise PermissionError

    monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", refuse)
    assert start(2)[0] == 10
    assert "NUMBA_CACHE_DIR" in caplog.text
