"""A linkage on one assembly, followed through its travel."""
