"""The linkage in SI, as every other package sees it."""
