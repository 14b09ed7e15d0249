"""The results on disk: the report, its spreadsheets, and the folder that holds them."""
