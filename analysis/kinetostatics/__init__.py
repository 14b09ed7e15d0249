"""The forces of a prescribed motion, with their peaks and means."""
