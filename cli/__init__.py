"""The `dynatile` command, which is also the add-on's worker process."""
