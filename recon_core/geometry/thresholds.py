"""Every tuned number by which a geometry is found, with its reason. None is a limit on the input."""

# Headers

OFFSET_AGREEMENT = 0.03
"""The share by which the offset word may differ from the coordinates' distance, as on a slope or a bend."""
MOST_TRACES = 0.9
"""A relation between header words holds if it does on this share of the traces; the rest are errors."""
ORIGIN_AGREEMENT = 0.05
"""A source at (0, 0) is real if the offsets are the receivers' distances from there to within this share."""
NEAR_ORIGIN = (2, 1000)
"""(0, 0) may be a real place within this many survey widths plus this many metres; map grids start farther
off."""
AZIMUTH_ROUNDING = 0.5
"""Degrees. Whole-metre coordinates turn an offset vector of 100 m by this much."""
WIPED_STEPS = 3
"""A dead trace's 0 is a wiped header if live values end more than this many steps from 0."""
RASTER_MISS = 0.08
"""Steps. A wiped trace is placed by its row only if all others are this near to where their rows put them."""
FEWEST_WITH_STRAYS = 10
"""Among fewer values, none can be called a stray."""
STRAY_SHARE = 0.02
"""At most this share of the values at each end can be strays; more are a part of the survey."""
STRAY_STEPS = 64
"""A stray lies farther from the rest than their span and than this many steps; a 0, than half as many."""

# Points on the map

NARROWEST_AREA = 0.02
"""Points less wide than this share of their length are a line."""
LINE_JITTER = 0.4
"""So are those that stray sideways by less than this share of their interval."""
LOCAL_WIDTH = 0.45
"""A short slice of an area is at least this share as wide as the whole; one of a crooked line is narrow."""
LINE_ROUNDING = 0.01
"""Degrees by which a line's direction is rounded: 2 m in 10 km."""
STATION_QUANTILE = 0.4
"""This quantile of the distances to nearest neighbours is the station interval, with half of them missing
too."""
ADJACENT = 1.25
"""Station intervals. Nearer neighbours are on one row; a diagonal is 1.41."""
DIRECTION_EVIDENCE = 2.5
"""n random directions agree to 2.5 / sqrt(n) once in 500 tries."""
AS_STRONG = 0.97
"""The map's own axes are kept if rows along them are this strong beside those in the fitted direction..."""
UNTURNED_ERRORS = 6
"""...and that direction lies within this many standard errors of them."""
DIRECTION_ERRORS = 4
"""A grid's direction is searched, and rounded, within this many standard errors..."""
MOST_TURN_ROUNDING = 0.02
"""...but is rounded by no more than this many radians."""
DIRECTION_GRAIN = 0.1
"""Directions are tried in steps that move the farthest station by this share of an interval."""
ROW_REACHES = (8, 64, float("inf"))
"""Station intervals. Rows are fitted ever farther out, each fit keeping them apart for the next..."""
NO_WEAKER = 0.95
"""...and a fit is taken unless it leaves them weaker than this share of what they were."""
ROW_GAP = 0.25
"""Station intervals. An empty strip this wide parts two rows."""
ONE_MIDPOINT = 0.25
"""Traces share a midpoint if theirs spread this share as much as their offsets; a shot's spread 0.5."""

# Recognising layouts

DISTINCT = 0.9
"""Keys that tell this share of the traces apart place them; the rest are duplicates."""
TOLERABLE = 0.3
"""The same, for keys that nothing else improves on."""
MANY_GATHERS = 8
"""From this many regular gathers on, their neighbours are worth an axis."""
SPARSEST_GRID = 0.02
"""The standard's own line numbers are believed if they fill this share of their grid."""
SPARSE_GRID = 0.15
"""Any other pair of words must fill this share, and so must a narrow grid: a crooked line fills less."""
ON_LATTICE = 0.98
"""The coherence of values that were made on a lattice, and are off it only by their rounding."""
FINEST_AZIMUTH_STEP = 5.0
"""Degrees. The angles of vectors on a square lattice cluster at finer steps by themselves."""
NARROWEST_GRID = 1.2
"""Traces per line. With fewer, the second key adds nothing to the first."""
WIDE_GRID = 2.5
"""Traces per line. A line that crosses the bins at a slant has fewer."""
BETTER_KEY = 1.03
"""A less usual key is preferred only if it tells this many times as many traces apart."""
SHOT_SKID = 0.3
"""The source advances evenly if no move differs from the usual one by more than this share."""
FEWEST_LINES = 3
"""Lines of a cube or levels in a well: two may be anything."""
DEEPEST_WELL = 50_000
"""Metres or feet. A larger range of elevations is junk."""
SPARSEST_WELL = 0.2
"""With no coordinates, depths are a well's if they fill this share of their lattice; a hill's do not."""
SMALLEST_GATHERS = 1.5
"""Traces per value, on average, for a word to form gathers or lines rather than count traces."""
RECORDS_AS_LINES = 0.6
"""In a stack, field records are inlines if they fill this share of their range."""
FEWEST_SHOTS = 4
"""From this many evenly advancing shots on, a missing one is worth an axis."""
SPARSEST_GATHERS = 0.3
"""Gathers are an axis if they fill this share of their range; sparser ones were picked on purpose."""
CDPS_PER_RECEIVER = 3
"""A line has two CDPs per receiver. With more than this, the file holds a few receiver gathers."""
DISTINCT_OFFSETS = 0.7
"""As DISTINCT, for offsets within a bin, where the two sides of a split spread may coincide."""
SHARED_MIDPOINTS = 0.7
"""With fewer midpoints than this per trace, offset is a third axis."""
SEQUENCE_GAPS = 5
"""Gaps in sequence numbers are missing traces up to this many numbers per trace; more, and it is an
excerpt."""
CROSSING = 0.5
"""The sine of the least angle, 30 degrees, between the two lines of a cross-spread."""
ONE_SAIL_LINE = 0.35
"""Sources within this share of the spread's width are one pass; the next lies half of it away."""
FINEST_OFFSET_CLASS = 0.01
"""As a share of the longest offset: no regular gather has over a hundred classes."""
COUNTING_STEP = 2.5
"""A coordinate's word holds line numbers if its values lie closer than this on average: bins are wider."""
SHORT_RANGE = 16_384
"""A 2-byte word with a wider range is the low half of a 4-byte one, which runs through all its values."""

# Components and cables

MOST_COMPONENTS = 9
"""Sensors at one station: three geophones and a hydrophone are usual, nine the most that are built."""
CABLE_JUMP = 2.0
"""Group intervals. The next channel is on another cable if it lies this much farther than it should..."""
CABLE_TURN = 0.5
"""...and this many radians off the direction of the cable so far."""
CHANNEL_AGREEMENT = 0.9
"""The share of such jumps that a cable length must explain, and of its predicted jumps that must occur."""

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
PACE_QUANTILE = 0.25
"""This quantile of the distances per step is one true step, even if numbers hide most of the gaps."""

# Weighing candidates. A cost of 1 is a geometry that is of no use.

LATER_DOUBT = 0.15
"""Per earlier suggestion. It is more than chance moves the other costs, so convention decides a tie."""
CONTRARY_DOUBT = 0.4
"""For keys that fit but go against the headers, as shots in a stack do. Any sound choice beats it."""
REMEDY_DOUBT = 0.05
"""Per change made to a suggestion: of two that do the same, the simpler wins."""
LOSS_DOUBT = 0.8
"""For keeping fewer traces than the first suggestion: a few wrong coordinates must not overrule numbers."""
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

# Steps

LEAST_EXACT_SHARE = 0.08
"""Values that share a divisor but take fewer of its multiples share it by accident, or by rounding."""
NO_CLUSTERS = 0.1
"""Coherence says how closely values keep to a lattice, from 0 to 1. Below this they have no phase at all."""
INDEPENDENT_STATIONS = 100
"""Traces share their stations' errors, so more than this many do not pin a phase any better."""
ROUNDING_ERRORS = 3
"""Surveys are designed in round numbers, so an estimate is rounded within this many standard errors..."""
PHASE_ROUNDING = 0.2
"""...but a node is never moved by more than this share of a step."""
ROUNDED_STEP = 1.5
"""A step or a gap of up to this many of the header's units may be only their rounding."""
LONGEST_AXIS = 50_000
"""Nodes. No finer period is looked for, which bounds the size of the periodogram."""
FEWEST_CYCLES = 0.7
"""Two clusters make one cycle over their span, and its peak is this broad."""
NEAR_LIKELY_STEP = 0.15
"""A peak within this share of the typical gap between neighbours is expected, and needs less evidence..."""
SHARP_PEAK = 0.9
"""...unless another has this coherence..."""
PEAK_EVIDENCE = 5
"""...but still this much: n random values reach a coherence of sqrt(5 / n) once in e^5, or 150, tries."""
WEAKEST_PEAK = 0.15
"""Values scattered by over 0.3 of a step have less coherence than this, and no use for the lattice."""
CERTAIN_PEAK = 0.97
"""This coherence is believed however few the values."""
RANGE_RINGING = (6, 0.6)
"""The shape of the values' range makes peaks of its own: below this many cycles, up to this coherence."""
TIGHT_CLUSTERS = 0.93
"""The coherence of values within about 6% of a step of their nodes. Also a fundamental's, beside its
harmonics."""
NODES_PER_TRACE = 3
"""A step as fine as the rounding is believed if an axis then has at most this many nodes per trace."""
FINEST_PERIOD = 2.5
"""In units of the values' rounding: a finer period would be that of the rounding itself."""
LONGEST_SHARED_AXIS = 5000
"""Nodes along one of several axes: 60 km of 12.5 m bins."""
COARSEST_STEP = 1.6
"""In typical gaps between neighbours. A coarser step would put two traces on most nodes."""
FINEST_TIGHT_STEP = 6.5
"""A sparse gather may keep one station in this many, if it stands tightly on them..."""
FEWEST_ON_LATTICE = 12
"""...and has this many traces; fewer fit some fine lattice by chance."""
FINEST_LOOSE_STEP = 4.5
"""The same for loose clusters: at most about three traces in four are missing."""
STAGGER_GAIN = 1.2
"""Gathers get nodes of their own if that makes the step this much coarser: more than its own error."""
FEWEST_STAGGERED = 3
"""Traces per gather that show its own step: two always fit one."""
CLEAR_CLUSTERS = 0.8
"""The coherence of values within about a tenth of a step of their nodes."""
STAGGERED_CLUSTERS = 0.95
"""With a given step, gathers are staggered if each keeps to its own nodes with this coherence."""
OFFSET_CLUSTERS = 0.5
"""Offsets that keep to a given step less than this are put in classes that start at 0."""

# Bins and tiles

SPARSEST_OFFSETS = 0.12
"""If the offsets' own lattice is filled less, they are put in bins that hold about a trace of each
midpoint."""
TILE_ROUNDING = 0.02
"""A tile's centre is rounded by this share of the offsets' own step, which moves no trace to another tile."""
NARROWEST_BIN = 0.7
"""In mean gaps. Random positions have a median gap of 0.69 of the mean; clumped ones would give less."""
FULL_FOLD = 0.9
"""The quantile of the bins' fold that is taken for the survey's full fold."""
AZIMUTH_SECTORS = (15.0, 30.0, 45.0, 60.0, 90.0)
"""Degrees: the widths that processors use. Each divides 180, as reciprocity needs."""
STEP_ROUNDING = 0.004
"""A typical gap is rounded by this share, which drifts by under half a step in a hundred..."""
LOOSE_CLUSTERS = 0.3
"""...and is kept if the values have this coherence on it..."""
FREE_ROUNDING = 0.1
"""...or else is rounded by this share, since no step fits them anyway."""

# Ranges

DEAD_MARGIN = (4, 256)
"""A dead trace extends an axis by up to this many live spans plus this many units; beyond, its header is
junk."""
SHARED_RANGE = 0.3
"""Gathers share a given range if each spans this share of the whole; shorter ones roll along it."""
MISSING_SHARES = (0.01, 0.95)
"""The bounds put on the estimated share of missing traces, whose logarithm is needed."""
SHORT_END_CHANCE = 0.01
"""A gather ends short by design if traces missing at random would shorten it less often than this."""
LEAST_ROLL = 0.75
"""Steps. Gathers roll along if both of their ends drift this far from the first to the last."""

# Nodes

ON_NODE = 0.01
"""A trace within this share of a step of its node, plus the rounding of its header, stands on it..."""
MOST_ROUNDING = 0.3
"""...but rounding excuses no more than this share, or every trace would stand on some node."""
STAGGER_SLACK = 0.1
"""Steps. A staggered gather's phase is known this well, so a node this far beyond an end is still on the
axis."""
SMALL_GRID = 50_000
"""Up to this many nodes a grid is accepted however empty it is."""
EMPTIEST_GRID = (100, 1000)
"""Nodes per trace before densify, on one or two axes and on more. Beyond it the keys are probably wrong."""
SMALL_DENSE_GRID = 2_000_000
"""As SMALL_GRID, after densify."""
EMPTIEST_DENSE_GRID = 2000
"""As EMPTIEST_GRID, after densify."""

# The outline

OUTLINE_CHANCE = 1e-6
"""An empty edge is outside the survey if traces missing at random would empty it less often than this."""
DEAD_LINES_CHANCE = 0.01
"""The same for whole dead lines at an edge, where others are dead inside. Lines are few, so it is larger."""
SMALLEST_CORNER = 3
"""Nodes. Fewer, missing at a corner, are a hole however complete the rest is."""
NARROWEST_BAY = 12
"""Nodes. A narrower notch in the survey's edge is a gap, to be filled."""
NEARLY_WHOLE = 0.1
"""With a smaller share of traces missing, an edge is where the traces end; with more, chance has frayed
it."""
SQUARE_CORNER = 0.7
"""An empty corner is one rectangle, frayed, if that covers this share of it; a triangle's covers half."""
FRAY_DEPTH = 4
"""Nodes. Over this distance a frayed edge is taken to be convex."""
SHORTEST_JAGGED = 8
"""Nodes. Shorter lines cannot show that they are whole between uneven ends."""
JAGGED_LINES = (6, 0.4)
"""Ends are uneven by design if at least this many lines, and this share of them, end short and unlike the
last."""

# Filling

DEFAULT_DISTANCE = 24
"""Steps from the nearest live trace within which holes are filled: a gap of twice as many is closed."""

# Added lines

FINEST_STATION_INTERVAL = 2.0
"""Metres or feet. A finer period in the stations' coordinates is their rounding."""
LINES_APART = 1.5
"""Stations form lines if these lie this many station intervals apart; less is a carpet."""

# Targets

TARGET_AGREEMENT = 0.95
"""A target's numbers mean what the dataset's do if they put this share of its traces in the same places."""
FARTHEST_NODE = 2
"""Steps. A requested trace's node must share its windows, so the grid is made finer if it would lie
farther."""
FINEST_MATCH = 8
"""A measured axis is densified up to this much if that puts every requested trace on a node..."""
MATCH_SLACK = 0.1
"""...to within this share of the finer step, however coarse the headers' rounding."""
