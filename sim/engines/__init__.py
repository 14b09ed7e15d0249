"""The physics engine, and its settings."""
