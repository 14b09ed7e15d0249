"""`dynamics` and `flywheel`: their options and steps in `command`, and their tables, charts and JSON in `view`."""
