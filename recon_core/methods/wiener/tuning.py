from recon_core.methods.wiener.recipe import DipGrid, PassDesign

DIP_BAND_FIRST, DIP_BAND_LAST, DIP_FRAMES = 0.7, 0.35, 0.8
FROM_SIGNAL, FROM_NOISE = (1.0, 0.02), (0.06, 1.0)
KNOT_SPACING = 0.35
LEVEL_BAND = 0.2
ERRATIC_BAND, ERRATIC_FRAMES = 0.6, 2.0
ERRATIC_FROM = 4.0
LOUDNESS = 0.4
RELAXATION = 1.5
SHARE_FLOOR = 1e-5
SILENT_BLOCK = 1e-5
SILENT_FRAME = 1e-10
UNPREDICTED = 1e-5
LEAST_TAPER = 0.03
WEIGHT_FLOOR = 1e-3
WARM = 0.0
WARM_FRAMES = 2.0
WARM_NOISE = 0.6
SHARPEN = 1.0
SPARSE = 1.0
POOLED_FRAMES = 0.75
CURVATURE_COST = 0.02
NEWTON_STEPS = 5
PERIODS_PER_FRAME = 10
WHITEN = 0.125
BALANCE = True
ABOVE_FRAME, ABOVE_PEAK = 2.0, 0.3
TOO_LOUD = 16.0
MERIT = 1.0
LARGEST_STEP = 1e3
NOISE_FRAMES = 0.8
ORDER = 2
STEEP_PRIOR = 2.0
SCAN_FRAMES = 0.5
WARM = 0.8
SPARSE = 0.5
LEVEL_BAND = 0.12

SCOUT = (
    PassDesign(0.7, 2, DipGrid(0.4, 0.04, 2.5, 0.4), 2, 0.3, 0.1, False, 200, 0.01),
    PassDesign(0.85, 1, DipGrid(0.6, 0.12, 1.5, 0.35), 2, 0.1, 0.1, False, 200, 0.01),
    PassDesign(0.85, 1, DipGrid(0.6, 0.2, 0.8, 0.35), 2, 0.1, 0.1, False, 200, 0.01),
    PassDesign(0.85, 1, DipGrid(0.6, 0.3, 0.55, 0.35), 2, 0.0, 0.1, False, 200, 0.01),
)
STEERED = (
    PassDesign(1, 1, DipGrid(0.25, 0.2, 1.3, 0.045), 3, 0.6, 1),
    PassDesign(1, 1, DipGrid(0.2, 0.35, 0.5, 0.08), 2, 0.44, 1),
    PassDesign(1, 1, DipGrid(0.25, 0.8, 0.4, 0.08), 3, 0.35, 1),
    PassDesign(1, 1, DipGrid(0.3, 1.0, 0.4, 0.08), 3, 0.25, 1),
)
NARROW = (
    PassDesign(0.6, 0.65, DipGrid(0.25, 0.2, 1.3, 0.045), 2, 0.45, 0.15, coherence=200),
    PassDesign(0.6, 0.85, DipGrid(0.2, 0.35, 0.5, 0.08), 2, 0.2, 0.15, coherence=200),
    PassDesign(0.6, 0.85, DipGrid(0.25, 0.8, 0.4, 0.08), 2, 0.1, 0.15, coherence=200),
    PassDesign(0.6, 0.85, DipGrid(0.3, 1.0, 0.4, 0.08), 2, 0.0, 0.15, coherence=200),
)
WIDE = (
    PassDesign(1.55, 1.5, DipGrid(0.25, 0.2, 1.3, 0.045), 2, 0.3, 1, pooled_band=0.35, pooled_frames=4),
    PassDesign(1.4, 1.5, DipGrid(0.2, 0.35, 0.5, 0.08), 2, 0.2, 1, pooled_band=0.35, pooled_frames=4),
    PassDesign(1.4, 1.5, DipGrid(0.25, 0.8, 0.4, 0.08), 2, 0.2, 1, pooled_band=0.35, pooled_frames=4),
    PassDesign(1.4, 1.5, DipGrid(0.3, 1.0, 0.4, 0.08), 2, 0.0, 1, pooled_band=0.35, pooled_frames=4),
)
PLANE = (
    PassDesign(1.2, 4, DipGrid(0.4, 0.02, 2.0, 0.35), 5, 0.3, 0.2, False, 1000),
    PassDesign(1, 2.5, DipGrid(0.35, 0.08, 0.8, 0.2), 3, 0.2, 0.2, False, 1000),
    PassDesign(1, 2.5, DipGrid(0.35, 0.12, 0.4, 0.2), 4, 0.2, 0.2, False, 1000),
    PassDesign(1, 2.5, DipGrid(0.35, 0.15, 0.3, 0.2), 4, 0.0, 0.2, False, 1000),
)
REACH = 5.0
POOLED_PERIODS = 3.0
BY_MISFIT = 5.0
BY_FORECAST = 3.3
LINEAR_TRUST = 0.04
SILENCE_TRUST = 25.0
CLEAN_DB = 12.0
BURST = 4.0
LEAST_SHARED = 0.3
LOUDEST_BURST = 30.0
BURST_SURROUNDINGS = 15
BURST_REACH = 2.0
SPARSE_STEPS = 0.6
CALIBRATION = 0.7
CLEAR_GAIN = 0.75
OPTIMISM = 1.2
DENOISING_STEPS = 2
