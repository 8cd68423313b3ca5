"""Selection, ranks, tests and marks: the figures of a report, and none of its formats."""
