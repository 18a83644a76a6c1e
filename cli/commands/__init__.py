"""One module a command. Each has a docstring, `arguments(parser)` and `run(args)`."""
