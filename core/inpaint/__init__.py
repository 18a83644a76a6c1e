"""Remove an object from footage. docs/contributors/methods.md describes the method."""
