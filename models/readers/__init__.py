"""Readers of the files that a model names: text, load tables and CAD output."""
