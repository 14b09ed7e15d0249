"""`balance`: its options and steps in `command`, and its tables, charts and JSON in `view`."""
