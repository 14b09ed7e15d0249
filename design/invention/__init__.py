"""Linkages for a task that has no starting model."""
