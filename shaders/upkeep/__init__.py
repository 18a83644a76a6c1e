"""Making a texture's node group, and keeping it and its images right as the file changes."""
