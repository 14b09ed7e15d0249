"""Builds the linkage from a validated file, table by table."""
