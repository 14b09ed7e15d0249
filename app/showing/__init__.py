"""The means of showing that all commands share: tables, charts, the scheme and the terminal."""
