"""One thin operator a file. The add-on finds them by itself; `base` holds what they share."""
