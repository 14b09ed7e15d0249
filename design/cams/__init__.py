"""Whether each cam can be made, and whether its follower stays on it and bears the contact."""
