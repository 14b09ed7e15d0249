"""The model file as text: its keys, their validation, and its TOML spelling."""
