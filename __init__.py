"""Dynatile: endless, seamless Blender materials from a few seconds of footage."""


def register() -> None:
    """Enable the add-on. Blender calls this."""
    from .addon import registration

    registration.register()


def unregister() -> None:
    """Disable the add-on. Blender calls this."""
    from .addon import registration

    registration.unregister()
