"""Small files whose samples are known, as scenes."""

import numpy as np

from recon_core import views
from recon_core.geometry import build_survey
from recon_core.segy import create_segy, scan
from recon_core.spec import GeometrySpec

DT = 0.004


def write_grid(path, data, keys, *, absent=None, dead=None):
    """`keys` gives each spatial axis of `data` a header word and its values."""
    shape = data.shape[:-1]
    columns = np.meshgrid(*keys.values(), indexing="ij")
    words = {key: column.ravel() for key, column in zip(keys, columns, strict=True)}
    absent, dead = (np.zeros(shape, bool) if mask is None else mask for mask in (absent, dead))
    words["trace_id"] = np.where(dead.ravel(), 2, 1)
    there = ~absent.ravel()
    traces = data.reshape(-1, data.shape[-1])[there].astype(np.float32)
    create_segy(path, {key: values[there] for key, values in words.items()}, traces, DT)
    return path


def scene_of(path, axes, gather_by=()):
    file = scan(path)
    geometry = GeometrySpec.parse({"gather_by": list(gather_by), "axes": list(axes), "outline": "box"})
    return views.dataset_scene(file, build_survey(file, geometry))


def line_scene(folder, data, **holes):
    """A line whose CDPs count from 101."""
    keys = {"cdp": 101 + np.arange(len(data))}
    return scene_of(write_grid(folder / "line.sgy", data, keys, **holes), keys)


def coded(*shape):
    """Every sample differs from every other, and float32 holds it exactly."""
    return 1 + np.arange(np.prod(shape), dtype=np.float32).reshape(shape)


def over_the_wire(draw, scene, **view):
    return views.Packet.decode(draw(scene, views.View(**view)).encode())
