"""`python -m dynatile` runs the command."""

from .cli.main import main

raise SystemExit(main())
