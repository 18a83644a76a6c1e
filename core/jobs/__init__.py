"""File to file: what the command and the Python interface call."""
