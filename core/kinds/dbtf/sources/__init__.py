"""The forms in which a multi-light set arrives, each read as clips and their angles."""
