"""Figures for a paper, a file for each kind."""
