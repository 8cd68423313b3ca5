"""Build all the tables and figures of a paper from one file."""
