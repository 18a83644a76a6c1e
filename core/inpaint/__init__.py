"""Remove an object from footage. docs/inpainting.md describes the method."""
