"""Render what `sscbench.analysis` computes, as tables, plots and pages."""
