"""Look at the samples before a method does: their copies, and whether the model fits."""
