"""Writes SEG-Y."""
