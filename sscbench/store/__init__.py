"""Results on disk, and the keys that they go by."""
