"""One model of a table, what fills it, and the formats that it is written in."""
