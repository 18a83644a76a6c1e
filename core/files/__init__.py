"""Safe output, and typed files."""
