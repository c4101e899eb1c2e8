"""Proposes what a geometry leaves out, from the headers."""
