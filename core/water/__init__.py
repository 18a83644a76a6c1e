"""Take filmed water apart into its waves, its foam and its own colour."""
