"""The add-on: registration, preferences, menus and panels."""
