"""The parts of the session that `window_run.py` plays inside Blender."""
