"""Run the command in another process, and give it files to read."""
