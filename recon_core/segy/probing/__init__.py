"""Finds a file's layout from a few reads."""
