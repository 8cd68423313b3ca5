"""Methods that are not ours: other programs, and labels that were computed elsewhere."""
