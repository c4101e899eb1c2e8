"""The tuned numbers of `pocs` and `ist` that are not settings."""

FIRST_SHARE, GROWING_PART = 0.01, 0.7
"""`percentile` keeps this share of `keep_percent` at first, and all of it after this part of the iterations.
The half threshold is not convex, and sticks when it starts cold."""
MAX_GAIN = 10.0
"""A trace far weaker than its neighbours holds no signal to restore, and must not be made to look real."""
WIDTHS = (24, 16, 10, 8)
"""A window's width, by the number of spatial axes: narrow enough for field events to be straight in it."""
