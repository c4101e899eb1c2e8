"""What is done to traces before a solve: edits, statics, gains, noise filters and moveout."""
