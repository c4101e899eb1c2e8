"""The reconstruction methods: one module each, named as in the spec, that defines `METHOD`."""

from importlib import import_module
from typing import Any

from recon_core.methods.base import Method


def method_named(name: str) -> Method[Any]:
    """Import a method on first use, so that programs which never solve load no compiler."""
    return import_module(f"{__name__}.{name}").METHOD
