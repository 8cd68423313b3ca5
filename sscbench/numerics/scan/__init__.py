"""Exact scans for the most correlated atoms. `scanner.py` is the front."""
