"""How a wavefield is sampled: the grid, windows, time frames, neighbours and the pattern of holes."""
