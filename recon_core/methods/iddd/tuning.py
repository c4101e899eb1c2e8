"""The tuned numbers of `iddd` that are not settings."""

SLACK = 0.25
"""Cycles per window by which a box may reach beyond `dip_range`, so that an event at its end is not cut."""
WIDTHS = ((16, 10, 128), (8, 30, 32))
"""For one and for two searched axes: a window's least width, the recorded traces that it needs to resolve
dips, and its greatest width, beyond which events are no longer straight."""
DENOISING_WIDTHS = (1.5, 4.0)
"""Factors on the least width. A wider window's mask covers less noise, and resolves finer dips."""
