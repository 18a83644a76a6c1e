"""Shaders, and the materials that hold them. docs/contributors/architecture.md describes the rooms."""
