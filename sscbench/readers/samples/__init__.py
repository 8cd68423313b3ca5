"""Say which of a file's columns or arrays are the samples, the labels and the ids."""
