"""The strength of links, by finite elements."""
