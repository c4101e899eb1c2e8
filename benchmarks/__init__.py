"""Speed, memory and accuracy, measured as ratios in one run. See docs/performance.md."""
