"""Methods that work on subsets, landmarks or subspaces, and hold no N×N array."""
