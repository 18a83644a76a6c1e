"""The one error that users see."""

from .message import Message


class DynatileError(Exception):
    """Bad input. The message is one plain line that names the file, the cause and the way out."""

    def __init__(self, text: str = "") -> None:
        self.message = Message(text)
        super().__init__(str(self.message))
