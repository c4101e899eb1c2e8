"""Scans a file once, then reads its headers by column and its traces by row."""
