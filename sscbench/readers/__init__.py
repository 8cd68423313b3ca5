"""Users' files. `formats` makes tables or named arrays of them, and `samples` makes samples."""
