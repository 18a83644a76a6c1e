"""Preview scenes and headless rendering."""
