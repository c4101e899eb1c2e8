"""The tuned numbers of `wiener` and `auto`. `python -m benchmarks.tuning` tries the main ones again.

Tuples of four go by the number of spatial axes. Spans of frequency are shares of the dominant frequency.
"""

from dataclasses import replace

from recon_core.methods.wiener.recipe import DipGrid, PassDesign

# Windows, patches and frames

WINDOW = (160, 40, 14, 8)
"""Nodes per axis: enough patches that the windows' overlap costs little."""
TRACES_PER_PATCH = (13, 50, 56, 64)
"""Where half are recorded. More would average noise better, but events would no longer be straight."""
DENSE_GROWTH = (0.8, 0.5, 0.5, 0.5)
"""The power of the density with which that number grows where more than half are recorded."""
SPARSE_SHRINKING = (0.5, 0.0, 0.0, 0.0)
"""The same where fewer are. On a line, keeping all the traces would span too much curvature."""
WIDEST_PATCH = (160, 32, 10, 6)
MOST_PATCH_NODES = (160, 320, 512, 900)
"""Unless a gap needs more. The table of lags, and so the cost, grows with the nodes."""
MARGIN = (10, 6, 2, 1)
"""Nodes of a patch beyond a gap, from which it learns the dips that cross the gap."""
FRAME_SECONDS, FRAME_SAMPLES = 0.256, (64, 512)
"""The usual frame holds several wavelets, but few events. It is kept within this range of samples."""
FRAME_PERIODS = (6, 8, 20)
"""`auto` keeps a frame that holds from the first to the last number of periods, else takes the second."""
LEAST_TAPER = 0.05
"""A patch does not predict a point to which another gives so much more weight: it would not count."""
WEIGHT_FLOOR = 1e-3
"""Of a patch's loudest frame. Quieter frames count equally, however well they are predicted."""

# The passes

SCOUT = tuple(
    PassDesign(
        traces,
        frame,
        dips,
        2,
        overlap,
        0.1,
        steered=False,
        coherence=200,
        unlearnt=unlearnt,
        inherited=inherited,
        further=further,
    )
    for traces, frame, dips, overlap, unlearnt, inherited, further in (
        (0.6, 2, DipGrid(0.4, 0.05, 2.5, 0.4), 0.3, 0.02, 0.4, 2),
        (0.55, 1, DipGrid(0.6, 0.15, 1.5, 0.35), 0.0, 0.06, 0.8, 0),
        (0.85, 1, DipGrid(0.6, 0.2, 0.8, 0.35), 0.1, 0.02, 0.8, 2),
        (0.85, 1, DipGrid(0.6, 0.3, 0.55, 0.35), 0.0, 0.02, 0.8, 2),
    )
)
"""It has only to find the dips, so its patches are small. On a line its frames are long, to hold steep
events, and a patch inherits little, since a flank's dips are aliases at an apex."""
NARROW = PassDesign(
    0.6, 0.65, DipGrid(0.3, 0.2, 1.3, 0.045), 2, 0.45, 0.15, coherence=200, unlearnt=0.04, further=2
)
"""On lines only. Small patches follow sharp curvature, and so mend the steering for the later passes."""
WIDE = tuple(
    PassDesign(
        traces,
        frame,
        dips,
        2,
        overlap,
        1,
        coherence=1000,
        unlearnt=unlearnt,
        pooled_band=0.4,
        pooled_frames=3,
        inherited=inherited,
        further=further,
    )
    for traces, frame, dips, overlap, unlearnt, inherited, further in (
        (1.7, 1.3, DipGrid(0.35, 0.2, 1.3, 0.045), 0.3, 0.02, 0.8, 1),
        (1.1, 1.25, DipGrid(0.2, 0.35, 0.5, 0.08), 0.1, 0.1, 0.95, 0),
        (1.4, 1.5, DipGrid(0.25, 0.8, 0.4, 0.08), 0.2, 0.01, 0.8, 1),
        (1.4, 1.5, DipGrid(0.3, 1.0, 0.4, 0.08), 0.0, 0.01, 0.8, 1),
    )
)
"""It shares dips over long times and few frequencies, as suits stacks, whose structure repeats with depth.
On two axes it mainly steers the last pass, so it learns little in each patch and inherits the rest."""
PLANE = tuple(
    PassDesign(traces, frame, dips, iterations, overlap, 0.2, steered=False, coherence=1000)
    for traces, frame, dips, iterations, overlap in (
        (1.2, 4, DipGrid(0.4, 0.02, 2.0, 0.35), 5, 0.3),
        (1, 2.5, DipGrid(0.35, 0.08, 0.8, 0.2), 3, 0.2),
        (1, 2.5, DipGrid(0.35, 0.12, 0.4, 0.2), 3, 0.2),
        (1, 2.5, DipGrid(0.35, 0.15, 0.3, 0.2), 3, 0.0),
    )
)
"""Long frames and fine dips separate straight events that cross, which no steering can follow."""
STEERED = tuple(
    PassDesign(traces, frame, dips, iterations, overlap, 1, coherence=1000, pooled_band=band, further=further)
    for traces, frame, dips, iterations, overlap, band, further in (
        (0.95, 0.85, DipGrid(0.35, 0.2, 1.3, 0.03), 3, 0.55, 1, 4),
        (1, 0.65, DipGrid(0.2, 0.35, 0.5, 0.08), 2, 0.44, 0.7, 2),
        (1, 1, DipGrid(0.25, 0.8, 0.4, 0.08), 3, 0.35, 1, 2),
        (1, 1, DipGrid(0.3, 1.0, 0.4, 0.08), 3, 0.25, 1, 2),
    )
)
"""Little dip is left after steering. Expecting that keeps weight off the aliases of a regular pattern."""
WIENER_SCOUT = tuple(
    replace(
        scout,
        traces=0.85,
        dips=replace(scout.dips, growth=growth),
        overlap=overlap,
        unlearnt=0.01,
        further=further,
    )
    for scout, growth, overlap, further in zip(
        SCOUT, (0.03, 0.12, 0.2, 0.3), (0.4, 0.2, 0.2, 0.0), (2, 1, 2, 2), strict=True
    )
)
WIENER_STEERED = (replace(STEERED[0], traces=1, frame=1, dips=DipGrid(0.25, 0.08, 1.5, 0.08)), *STEERED[1:])
"""`wiener` has only these two passes, so they must also resolve the crossing events and the errors of
steering that `auto` leaves to others."""
CLEAN_DB = 12.0
"""The scout's left-out SNR below which noise, not the lack of a `plane` pass, limits the result."""

# Learning

CLEAR_GAIN, CLEAR_GAIN_IF_CLEAN, CLEAN_SHARE = 0.55, 0.8, 0.03
"""A patch takes further steps while each leaves less than this share of its error. It is clean if that is
under the last share of its power. Noisy data stop before they are overfitted; clean data get the time."""
SPARSE_STEPS, MOST_SPARSE_STEPS = 0.8, 3.0
"""Sparse traces have more aliases: unsteered passes multiply their steps by this power of the spacing."""
DENOISING_STEPS = 2
"""Added to steered passes, as the signal has to grow out of a first guess of all noise."""
FROM_SIGNAL, FROM_NOISE = (1.0, 0.02), (0.06, 1.0)
"""First guesses at the levels of signal and noise, to fill and to de-noise."""
INHERITED_FRAMES, INHERITED_NOISE = 0.8, 0.6
"""What a patch inherits is smoothed over frames, since events dip; its noise goes part of the way."""
DIP_BAND_FIRST, DIP_BAND_LAST = 0.7, 0.35
"""The span that shares its dips. It starts wide, so that unaliased frequencies decide for aliased ones."""
DIP_FRAMES, NOISE_FRAMES, LEVEL_BAND = 0.8, 0.8, 0.12
"""The other spans of pooling: the least that steady the estimates."""
KNOT_SPACING = 0.35
"""No finer than the pooling of dips."""
LOUDNESS = 0.4
"""The power of its strength with which a frequency counts. At 1 the peak alone would decide."""
LARGEST_STEP, SHARE_FLOOR = 1e3, 1e-5
"""A share changes by at most this ratio, and keeps this much of its first guess, so that it can come back."""
UNPREDICTED, SILENT_BLOCK, SILENT_FRAME = 1e-5, 1e-5, 1e-10
"""Shares of the energy that are not worth solving: of the window's, of a frame's, of the loudest frame's."""

# Loud and erratic traces

ERRATIC_FROM = 4.0
"""Times the expected squared misfit. The excess becomes the trace's own noise; chance seldom reaches it."""
ERRATIC_BAND, ERRATIC_FRAMES = 0.6, 2.0
"""The spans over which that is judged."""
NOISY_SHARE = 0.3
"""Over a whole trace any excess is more than chance, and this share of it is taken for noise."""
TOO_LOUD = 16.0
"""Times the median trace's energy. Such a trace starts as erratic, lest it set the dips."""
ABOVE_FRAME, ABOVE_PEAK = 2.0, 0.3
"""Times the median trace's energy in that frame and in its loudest: zones above the sum are scaled down."""
LOUD_REACH = 2.1
"""In traces. Further into a hole a loud zone is taken to fade: inventing amplitude is the worse fault."""
BURST, BURST_SURROUNDINGS, BURST_REACH = 4.0, 15, 2.0
"""A burst has so many times the median energy of so many traces, and is compared with those in reach."""
LEAST_SHARED = 0.3
"""The mean share of bursts that neighbours must repeat. Signal alone could explain 1 / BURST."""
LOUDEST_BURST = 30.0
"""Times the energy of the loudest shared burst. A trace beyond that is a bad channel."""

# LocalMoveout

PERIODS_PER_FRAME, POOLED_FRAMES, SCAN_FRAMES = 10, 0.75, 0.5
"""Shorter spans jump from one cycle of an event to the next; longer ones mix events."""
WHITENING = 0.125
"""The power of the spectrum by which correlations are divided, to sharpen their peaks but not the noise."""
UNLIKELY_DIP = 2.0
"""Periods per trace at which a correlation counts half. Less would lose the flanks of land shots."""
CURVATURE_COST = 0.02
"""Beside the correlations' own stiffness: enough to hold a moveout where there are no traces."""
CURVATURE_COST_WITH_OFFSETS = 0.1
"""Higher, since the expected curvature is then known."""
NEWTON_STEPS = 4

# Blending

BY_MISFIT, BY_FORECAST = 5.0, 3.3
"""A weight falls with these powers of the left-out error nearby, and of the variance forecast for the point.
On a lattice only the second knows that a new trace is nearer to its neighbours than a left-out one."""
REACH, POOLED_PERIODS = 5.0, 3.0
"""In traces and in time: how far evidence spreads."""
RINGING = 2.0
"""Times the power that the estimate before it expects. What an estimate has beyond that counts as error."""
LINEAR_TRUST, SILENCE_TRUST = 0.04, 25.0
"""Linear interpolation seldom wins. The score of silence is exact, while the models flatter themselves."""
CALIBRATION = 0.7
"""The power with which the variance follows the misfits nearby."""
OPTIMISM = 1.35
"""Makes up for a covariance that was fitted to the very traces on which it is tested."""
