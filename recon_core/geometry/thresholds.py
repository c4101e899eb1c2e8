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

# Recognising layouts

DISTINCT = 0.9
"""Keys that tell this share of the traces apart place them; the rest are duplicates."""
TOLERABLE = 0.3
"""The same, for keys that nothing else improves on."""
MANY_GATHERS = 8
"""From this many regular gathers on, their neighbours are worth an axis."""
SPARSEST_GRID = 0.02
"""The standard's own line numbers are believed if they fill this share of their grid."""
ON_LATTICE = 0.98
"""The coherence of values that were made on a lattice, and are off it only by their rounding."""
FINEST_AZIMUTH_STEP = 5.0
"""Degrees. The angles of vectors on a square lattice cluster at finer steps by themselves."""

# Components and cables

MOST_COMPONENTS = 9
"""Sensors at one station: three geophones and a hydrophone are usual, nine the most that are built."""
CABLE_JUMP = 2.0
"""Group intervals. The next channel is on another cable if it lies this much farther than it should..."""
CABLE_TURN = 0.5
"""...and this many radians off the direction of the cable so far."""
CHANNEL_AGREEMENT = 0.9
"""The share of such jumps that a cable length must explain, and of its predicted jumps that must occur."""

# Weighing candidates. A cost of 1 is a geometry that is of no use.

LATER_DOUBT = 0.15
"""Per earlier suggestion. It is more than chance moves the other costs, so convention decides a tie."""
CONTRARY_DOUBT = 0.4
"""For keys that fit but go against the headers, as shots in a stack do. Any sound choice beats it."""
REMEDY_DOUBT = 0.05
"""Per change made to a suggestion: of two that do the same, the simpler wins."""
NODELESS_COST = 0.05
"""For any live trace with no node. It is kept after the grid, but the grid is then not the whole truth..."""
NODELESS_SHARE_COST = 1.5
"""...and this times their share: keys that cannot tell half of the traces apart are nearly useless."""
MOVED_COST = 0.8
"""Times the share of recorded traces that the solve would replace with estimates."""
MISPLACED_COST = 0.4
"""For numbers that the coordinates contradict, or an axis across which traces are no neighbours."""
INVENTED_COST = 0.5
"""Times the share of nodes with no live trace. Low, since filling holes is the job."""
MOSTLY_INVENTED = 9
"""With more new traces than this per live one, the grid is probably too fine or too wide."""
UNLIKE_COST = 0.5
"""Times the lack of likeness along the best axis. Noise or aliasing raises it for all candidates alike."""
SCATTERED_COST = 0.4
"""For gathers too small to interpolate in..."""
FEWEST_IN_GATHER = 4
"""...which have fewer live traces than this on average."""
CLOSE = 0.3
"""A candidate within this cost of the best is offered to the user..."""
TOO_CLOSE = 0.05
"""...and within this a warning says so, as chance could have decided between them."""
MOST_MENDED = 4
"""Candidates whose faults are followed up. Each takes a few passes over the headers."""
MANY_TRACES = 100_000
"""In a larger file the first candidate with no fault is taken, as each costs seconds to weigh."""
SEPARATED_SHARE = 0.4
"""A word separates duplicates if it frees this share of them: one of two values frees a half at least."""

# Neighbours

COMPARED_PAIRS = 32
"""Pairs of neighbours read per axis. Their median likeness is then good to about 0.05."""
COMPARED_SAMPLES = 1000
"""The part of a long trace that is compared, from its earlier and stronger half."""
LARGEST_LAG = 3
"""Samples. Neighbours may be shifted by this much: more, and any two band-limited traces look alike."""
UNLIKE = 0.25
"""An axis whose likeness is this far below another's may not run through space at all."""
LINES_UNRELATED = 16
"""Lines this many trace intervals apart are separate 2-D lines. A 3-D survey's are within 8."""
EVEN_SLACK = 0.25
"""Steps. Two neighbours this near to a whole number of steps apart were meant to be."""
EVEN_SHARE = 0.9
"""Coordinates are even, and so more to be trusted than numbers, if this share of neighbours are."""

# Filling

DEFAULT_DISTANCE = 24
"""Steps from the nearest live trace within which holes are filled: a gap of twice as many is closed."""
