"""Methods that compare each sample with all others, a batch at a time."""
