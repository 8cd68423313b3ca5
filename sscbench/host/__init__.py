"""This machine: its cores and memory, its files and its terminal."""
