"""Methods that hold N×N matrices."""
