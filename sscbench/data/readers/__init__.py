"""Users' files: a module per format, behind `files.read_file`."""
