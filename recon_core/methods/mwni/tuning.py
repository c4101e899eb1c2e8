"""The tuned numbers of `mwni`. `python -m benchmarks land` measures what they are worth."""

# Windows. Wider ones bridge larger holes, but the cost per node rises with their area.
WINDOW_NODES = (96, 24, 10, 6)
"""Along each Fourier axis, by the number of such axes."""
OFFSET_NODES = 30
"""Along each offset axis, by the number of such axes: about as many as the offset functions can follow."""
MOST_WINDOW_SAMPLES = 2**24
OVERLAP = 0.25
FRAME_SECONDS, FRAME_SAMPLES = 0.192, (48, 96)
"""Some six periods of usual data."""
NEGLIGIBLE_ENERGY = 1e-4
"""The share of a window's energy, at its highest frequencies, that is not worth a solve."""

# Atoms. Wavenumbers are in cycles per node.
PERIODS = (2.0, 1.25, 1.2, 1.17)
"""Of the Fourier series, in window widths, so that opposite edges are not tied together."""
CORE_STEPS = 3.2
"""The core holds wavenumbers up to this many steps of the series: the shapes of steered reflections."""
RADII = (0.56, 0.2, 0.12, 0.12, 0.08, 0.08, 0.08)
"""The highest wavenumber of each of the first offset functions. The fold cannot resolve more."""
LEAST_STEPS = 1.0
"""The other offset functions vary slowly across the window."""
RADIAL_FUNCTIONS, TRACES_PER_RADIAL_FUNCTION = (4, 16), 180
LEAST_NEW_SHARE = 0.1
"""An offset function is dropped if the earlier ones make up all but this much of its RMS, ..."""
MOST_EXTRAPOLATION = 6.0
"""... or if its RMS on the nodes is this many times that on the traces."""

# Learning the spectrum.
CORE_ROUNDS, CORE_ITERATIONS = 3, 10
FULL_ITERATIONS = 6
WAVENUMBER_POOLING, POOLING_GROWTH = 0.35, 0.35
"""The width over which power is averaged, in steps: at wavenumber zero, and its rise per step from there."""
FRAME_POOLING, FREQUENCY_POOLING = 0.5, 1.2
LEAST_NOISE = 1e-4
"""As a share of a slice's power. Single precision cannot solve for less."""
LEAST_CONTRAST = 1.05
"""A slice gets all atoms if they hold this many times the power that noise alone would give them."""
ERROR_DRAWS, ERROR_ITERATIONS = 16, 16
"""The uncertainty from 16 draws is good to about 15%."""

# Steering. Lags are in dominant periods, and widths in nodes.
LAG_STEP = 0.09
DIP_LAGS, REFINING_LAGS = 4, 6
DIP_WIDTH, WIDE_WIDTH, WIDE_WEIGHT = 0.8, 3.0, 0.03
REFINING_WIDTHS = ((1.5, 0.7, 0), (1.0, 0.5, 0), (0.5, 0.5, 1))
DIP_FRAMES = 1.0
NOISE_FLOOR = 0.1
MOST_STRAIN = 0.3
"""The change of a shift with time. Below 1, steering can be undone."""
ERRATIC_POWER = 2.5
"""A trace whose misfit has more than this many times the usual power at its offset loses weight."""

# Slow waves.
RINGS, TRACES_PER_RING = (6, 24), 350
"""Half-overlapping ranges of offset in a window, each with its own radial wavenumbers."""
RING_CYCLES = 12
"""The most cycles across one ring."""
SLOW_EVIDENCE = 25.0
"""How many times the power that noise would give it a radial wave needs, to be solved for."""
MOST_SLOW_WAVES = 80
SLOW_ROUNDS, SLOW_ITERATIONS = 2, 8
WIDEST_POOLING = 2.0
LAG_PENALTY = 0.3
SUBTRACT, KEEP, SKIPPED = 0.7, 0.1, 0.02
FORGONE_GAIN = 0.02
MOST_DELAY = 0.2
COMPARED_TRACES = 41
ERRATIC_WEIGHT = 0.7
SEPARATING_TURNS = 1
SLOW_RED = 1.25
SLOW_PERIOD = 1.5
LEAST_SLOW_SHARE = 0.02
INSET = 0.5
SEPARATING_FUNCTIONS = (1, 2)
LEAST_STEERED_FOLD = 1.2
SPARSITY = 1.0
