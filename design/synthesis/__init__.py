"""Dimensions that meet goals within limits."""
