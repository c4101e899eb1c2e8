"""What is done to traces before a solve: edits, statics, gains and moveout."""
