from lit_scenes import made, takes  # noqa: F401
