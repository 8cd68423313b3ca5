"""Methods that know nothing of subspaces, which any other should beat."""
