"""What `sscbench cluster` found, for a person to judge: in a few lines, or as a page."""
