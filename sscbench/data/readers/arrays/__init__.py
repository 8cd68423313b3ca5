"""Files of named arrays. A module per format lists them, and `choosing.py` picks among them."""
