"""The flywheel for a steady speed."""
