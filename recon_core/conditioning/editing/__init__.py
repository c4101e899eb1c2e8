"""Finds bad traces."""
