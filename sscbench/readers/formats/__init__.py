"""A module for each format, which calls its library. `opening` chooses among them."""
