"""Seeded simulations that make the built-in sample clips."""
