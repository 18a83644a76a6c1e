"""Materials and worlds around a node group, and the edits that an artist makes to them."""
