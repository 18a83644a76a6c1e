"""Options as Blender properties, with their labels and tooltips."""
