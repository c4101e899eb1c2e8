"""Compiled machinery that the methods share."""
