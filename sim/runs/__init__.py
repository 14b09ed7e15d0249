"""Ways to step an engine through a cycle or under a motor, and what is read from its steps."""
