"""The tuned numbers of `pca_pocs`."""

DEFAULTS = ((10, 25, 30), (4, 15, 16), (3, 11, 10), (2, 11, 8))
"""By the number of spatial axes: a patch's width and samples at 4 ms, and a window's width. The first patch
is the paper's; the others shrink, to keep the eigenproblem small."""
LEAST_VARIANCE = 1e-5
"""Of the first component's. Weaker ones hold nothing that a user could see."""
LARGEST_SHARE = 0.6
"""Of the components. With all of them the projection changes nothing, and so fills nothing."""
ABOVE_NOISE = 2.5
"""Times the median variance, which is the noise's: `denoise` keeps only components above it."""
FILLED_BLOCKS = 2
"""How many incomplete neighbours get a first fill, which costs as much as the solve."""
MOST_PLACES = 600
"""Of a block: more patches than these add cost and little else."""
FEWEST_PAIRS = 6
"""With fewer patches in which two traces are both live, their covariance is too uncertain to use."""
POOLED_SHARE = 0.02
"""How much a frame learns from all the others, in case the training data have their events at other times."""
WEAK_FRAME = 1e-6
"""Of the strongest frame's energy. Frames count equally down to this, so that silence is not amplified."""
