"""The tuned numbers of `mwni`. `python -m benchmarks.land` measures what they are worth."""

# Windows.
WINDOW_NODES = (96, 24, 10, 6)
"""Along each Fourier axis, by their number. Wider windows bridge larger holes, at a higher cost per node."""
OFFSET_NODES = 64
"""Along all offset axes together: about as wide a range as the offset functions can follow."""
MOST_WINDOW_SAMPLES = 3 * 2**23
OVERLAP = 0.25
SPARED_WINDOW = 0.3
"""Where an axis needs no more than this share of a further window, the others are widened instead."""
FRAME_SECONDS, FRAME_SAMPLES = 0.192, (48, 96)
"""Some six periods of usual data. In longer frames, one shift no longer steers all events."""
NEGLIGIBLE_ENERGY = 1e-4
"""The share of a window's energy, at its highest frequencies, that is not worth a solve."""

# Atoms.
PERIODS = (2.0, 1.25, 1.2, 1.17)
"""Of the Fourier series, in window widths and by the number of axes, so that opposite edges are not tied."""
RADII = (0.56, 0.2, 0.12, 0.12, 0.08, 0.08, 0.08)
"""The highest wavenumber of each of the first offset functions, in cycles per node. A usual fold cannot
resolve more."""
CORE_STEPS, LEAST_STEPS = 3.2, 1.0
"""The core's highest harmonic for the first two offset functions, and for the others."""
RADIAL_FUNCTIONS, TRACES_PER_RADIAL_FUNCTION = (4, 16), 180
LEAST_NEW_SHARE = 0.1
"""An offset function is dropped if the earlier ones make up all but this much of its RMS, ..."""
MOST_EXTRAPOLATION = 6.0
"""... or if its RMS on the nodes is this many times that on the traces."""

# Learning the spectrum.
CORE_ROUNDS, REWEIGHTED_ROUNDS = 3, 3
CORE_ITERATIONS, FULL_ITERATIONS = 5, 4
CORE_SPARSITY = 0.6
"""Multiplies the core's spectrum in each round, so that atoms which hold only noise fade sooner. The other
atoms are spared, since weak diffractions would fade with them."""
WAVENUMBER_POOLING, POOLING_GROWTH, WIDEST_POOLING = 0.35, 0.35, 2.0
"""The width over which power is averaged, in harmonics: at zero, its rise per harmonic, and its limit."""
FRAME_POOLING, FREQUENCY_POOLING = 0.5, 1.2
LEAST_NOISE = 1e-4
"""As a share of a slice's power. Single precision cannot solve for less."""
UNEVEN_NOISE_POWER = 2
"""Above 1, because the fit has already taken some of that noise out of the misfit."""
LEAST_FREEDOM = 0.2
"""The share of the traces that is taken to be left for measuring noise, however many atoms are fitted."""
NOISE_FLOOR = 0.1
"""Of the mean over slices, when slices are weighted by their noise: empty ones must not count as clean."""
CHANCE_CONTRAST, KEPT_CONTRAST = 0.7, 0.1
"""A first spectrum is an atom's contrast less the first, but at least the second's share of it."""
LEAST_CONTRAST, FORGONE_GAIN = 1.05, 0.02
"""A slice gains from all atoms by its contrast above the first. This share of all gains is forgone."""
ERROR_DRAWS, ERROR_ITERATIONS = 16, 16
"""The uncertainty from 16 draws is good to about 15%."""

# Errors.
UNSEEN_ERROR = 1.5
"""With offset functions, the true error power over that of the draws where the traces show no missed signal.
Steering that is faulty in a hole leaves no misfit. It was 1 to 2 on the synthetic surveys."""
PAIRED_SHARE, LEAST_PAIRS = 0.1, 64
"""Of the traces, for telling noise from missed signal. More pairs lie further apart, and share less of it."""
SHARED_BY_PAIRS, MOST_MISSED = 0.65, 0.95
"""Even the closest pairs lie apart, and have only the first share of the missed signal in common. The second
limits its share of the misfit."""
NEAREST_TRACES = 4
"""A node's remoteness is its mean distance from so many."""
OFFSET_RANGE_NODES = 48
"""A window's range of offsets counts as this many nodes of distance. From 12 to 200 it hardly matters."""

# Steering. Lags are in dominant periods, and widths in nodes or frames.
LEAST_STEERED_FOLD = 1.2
"""With fewer traces to a node, shifts follow the noise: on field gathers that cost up to 6 dB."""
LAG_STEP, DIP_LAGS, REFINING_LAGS = 0.09, 4, 6
LAG_PENALTY = 0.3
"""At the longest lag, in units of log-likelihood. It keeps the shifts small where there is no signal."""
STACK_WIDTH, DIP_WIDTH, DIP_FRAMES = 0.8, 1.0, 1.0
WIDE_WIDTH, WIDE_WEIGHT = 3.0, 0.03
"""A faint, wide average decides where a node has no traces. A stronger one would smear faults."""
REFINEMENTS = (
    {"width": 1.5, "frames": 0.7, "least_gain": 0.0},
    {"width": 1.0, "frames": 0.5, "least_gain": 0.0},
    {"width": 0.5, "frames": 0.5, "least_gain": 1.0},
)
"""From smooth to sharp. In the last a node moves only on clear evidence, as it has beside a fault."""
MOST_STRAIN = 0.3
"""The change of a shift with time. Below 1, steering can be undone."""
MOST_DELAY = 0.2
"""Of a single trace. Longer ones are for residual statics to find."""

# Erratic traces.
COMPARED_TRACES, ERRATIC_POWER = 41, 2.5
"""A trace loses weight if it has this many times the median power of so many traces of like offset."""
ERRATIC_WEIGHT = 0.7
"""Below it a trace is counted in the report."""

# Slow waves.
RINGS, TRACES_PER_RING = (6, 24), 350
RING_CYCLES = 12
"""The highest harmonic in offset: about five cycles from one ring's middle to the next."""
RING_PERIOD, SLOW_PERIOD = 2.5, 1.5
"""Of the series: in offset, in ring spacings; and in midpoint, in periods of the reflections' series."""
SLOW_EVIDENCE, LEAST_SLOW_SHARE = 15.0, 0.003
"""A wave needs this many times the power that chance gives; together they need this share of the misfit."""
MOST_SLOW_WAVES = 80
SLOW_ROUNDS, SLOW_ITERATIONS = 2, 8
SEPARATING_FUNCTIONS = (1, 2)
"""The offset functions that reflections get in each turn of the separation. More would absorb slow waves."""
