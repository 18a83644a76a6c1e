"""The nodes of each kind of texture. A module is named after the package in `core` that holds its texture.

Each has `build(graph, texture, inputs)`, which returns the group's outputs: at least Color and Alpha.
"""
