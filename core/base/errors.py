"""The one error that users see."""


class DynatileError(Exception):
    """Bad input. The message is one plain line that names the file, the cause and the way out."""
