"""Exact search for the vectors with the largest |inner product|. Start with `scanner.py`.

The vectors searched, usually the samples, are called atoms. A query is a vector for which atoms are
sought, and a scan compares a batch of queries with the atoms. A tile is a group of atoms that are
stored, multiplied and skipped together.
"""
