"""Removes swell, bursts and ground roll, and keeps any removed noise within the limits of the spec."""
