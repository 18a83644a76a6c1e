"""Node groups and materials, written as expressions and laid out automatically."""
