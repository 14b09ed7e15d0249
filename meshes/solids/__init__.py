"""Solids: built from outlines, or made of a mesh file's triangles."""
