"""Fit a method's label into a narrow column."""

import re


def heading_lines(label: str) -> list[str]:
    """Split a label such as `tsc[a=1,b=2]` into its name and one line for each parameter."""
    match = re.fullmatch(r"([^\[]+)\[(.*)\](.*)", label)
    if match is None:
        return [label]
    return [match[1] + match[3], *re.split(r",(?=\w+=)", match[2])]
