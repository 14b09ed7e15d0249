"""Flat parts: the outlines of links and weights, their stacking, and their triangles."""
