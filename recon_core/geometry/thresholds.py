"""Every tuned number by which a geometry is found, with its reason. None is a limit on the input."""

# The file's own bin grid

FEWEST_BINNED_TRACES = 12
"""Fewer traces fit some bin grid by chance."""
IN_OWN_BIN = 0.95
"""Line numbers describe a bin grid if this share of midpoints lie in their bin; the rest are errors."""
OWN_BIN_FIRST_FIT = 0.75
"""Bins. A midpoint lies within 0.5 of its centre, and a first, rough fit may miss that centre by 0.25."""
BIN_EDGE = 0.02
"""Bins. Rounded coordinates and the fit's own error put a midpoint this far over its bin's edge."""
BIN_SKEW = 0.05
"""Radians. Two sets of lines this near to square, or two fits this near each other, are taken as such."""
STRAY_MISS = 8
"""A value that a fit misses by this many median misses is left out of it: evenly filled bins reach 2."""
BIN_ROUNDINGS = (0.3, 0.1, 0.01, 0.0)
"""Grids are designed in round numbers. In turn, rounding may move a corner this many median misses."""

# The outline

OUTLINE_CHANCE = 1e-6
"""An empty edge is outside the survey if traces missing at random would empty it less often than this."""
DEAD_LINES_CHANCE = 0.01
"""The same for whole dead lines at an edge, where others are dead inside. Lines are few, so it is larger."""

# Added lines

FINEST_STATION_INTERVAL = 2.0
"""Metres or feet. A finer period in the stations' coordinates is their rounding."""
LINES_APART = 1.5
"""Stations form lines if these lie this many station intervals apart; less is a carpet."""

# Targets

TARGET_AGREEMENT = 0.95
"""A target's numbers mean what the dataset's do if they put this share of its traces in the same places."""
