"""Colour, flow, cuts and blends: arrays to arrays."""
