"""A multi-light surface under the lamps and the camera."""
