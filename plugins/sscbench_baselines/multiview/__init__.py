"""Methods for several views of the same samples. They take other data as one view."""
