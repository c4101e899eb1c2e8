"""Surface-consistent corrections: one delay, gain and polarity for each source and receiver station."""
