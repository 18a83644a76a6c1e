"""Scripts for developing Dynatile. They are not installed with it."""
