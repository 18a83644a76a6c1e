"""Errors, options, reports, limits and parallel work."""
