from addon_support import addon, small_clip, small_texture  # noqa: F401
