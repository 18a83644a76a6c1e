"""What is drawn over an editor, and dragged there."""
