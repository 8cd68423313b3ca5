"""Tables. A format gives rows of cells, and `table.py` makes samples and labels of them."""
