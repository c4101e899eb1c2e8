"""Settles the units of velocity picks: as stated, or the only reading that rocks allow, or by asking."""

from recon_core.conditioning.moveout.picks import Picks
from recon_core.errors import NeedsInputError, ReconError

METRES = {"m": 1.0, "ft": 0.3048}
_KILO_BELOW = 25.0  # nothing travels so few metres or feet a second, or so many thousands
_ROCK_M_S = (1200.0, 7000.0)
"""RMS velocities, from a little below water's. Only the near surface is slower."""
_POSSIBLE_M_S = (40.0, 9000.0)
_RECORD_LENGTHS = (0.04, 25.0)
"""The latest pick lies within these multiples of the record's length. Only one of ms and s can do so."""


def seconds_per_unit(picks: Picks, asked: str | None, record_seconds: float) -> float:
    latest = float(picks.times.max())
    factors = {"ms": 1e-3, "s": 1.0}
    fitting = [
        unit
        for unit, factor in factors.items()
        if latest <= 0 or _RECORD_LENGTHS[0] <= latest * factor / record_seconds < _RECORD_LENGTHS[1]
    ]
    if asked or picks.form == "segy":
        return factors[asked or "ms"]
    if picks.time_unit in fitting or (fitting and picks.time_unit is None):
        return factors[picks.time_unit or fitting[0]]
    stated = f" {picks.time_unit}" if picks.time_unit else ""
    raise NeedsInputError(
        f"The velocity file's times reach {latest:g}{stated}, "
        f"but the traces end at {record_seconds * 1000:g} ms. "
        'Set `nmo.time_unit` to "ms" or "s".',
        key="nmo.time_unit",
    )


def velocity_scale(picks: Picks, asked: str | None, length_unit: str | None) -> tuple[float, str, list[str]]:
    """The factor to the data's lengths per second, the unit that the picks were read in, and warnings."""
    slowest, fastest = float(picks.velocities.min()), float(picks.velocities.max())
    found, warnings = f"The velocities run from {slowest:g} to {fastest:g}", []
    unit = asked or picks.velocity_unit
    if unit is None:
        unit = _likely_unit(picks, length_unit, found)
        if unit != f"{length_unit or 'm'}/s" and (length_unit or unit.startswith("k")):
            warnings.append(
                f"{found}, so they were taken as {unit}. If that is wrong, set `nmo.velocity_unit`."
            )
    length = unit.removeprefix("k").removesuffix("/s")
    thousands = 1000.0 if unit.startswith("k") else 1.0
    low, high = (value * thousands * METRES[length] for value in (slowest, fastest))
    if not (picks.form == "function" and fastest >= _KILO_BELOW) and not (
        _POSSIBLE_M_S[0] <= low and high <= _POSSIBLE_M_S[1]
    ):
        raise ReconError(
            f"{found} {unit}, which is no velocity of rocks. Check the picks, and set `nmo.velocity_unit` or "
            "`nmo.columns` if they were misread."
        )
    if length_unit is None and length == "ft":
        warnings.append(
            "The data do not state their unit of length, so their offsets were taken to be in feet, like the "
            "velocities. If they are in metres, give the velocities in m/s."
        )
    return thousands * METRES[length] / METRES[length_unit or length], unit, warnings


def _likely_unit(picks: Picks, length_unit: str | None, found: str) -> str:
    kilo = "k" * bool(picks.velocities.max() < _KILO_BELOW)
    if picks.form == "function" and not kilo:  # documented to be in the data's unit
        return f"{length_unit or 'm'}/s"
    slowest, fastest = (
        float(value) * (1000 if kilo else 1) for value in (picks.velocities.min(), picks.velocities.max())
    )
    own = length_unit or "m"
    # The data's own unit need only be possible; the other must also be usual.
    readings = [
        length
        for length, metres in METRES.items()
        if fastest * metres <= _ROCK_M_S[1] and (length == own or slowest * metres >= _ROCK_M_S[0])
    ]
    if len(readings) > 1 and (length_unit or kilo):
        raise NeedsInputError(
            f"{found}, which may be {kilo}m/s or {kilo}ft/s. "
            f'Set `nmo.velocity_unit` to "{kilo}m/s" or "{kilo}ft/s".',
            key="nmo.velocity_unit",
        )
    return f"{kilo}{readings[0] if readings else own}/s"
