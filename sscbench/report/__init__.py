"""Rows -> one table model -> terminal, Markdown, LaTeX, CSV or HTML."""
