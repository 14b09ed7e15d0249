"""The engine side's own mechanics: the tree's motion, the drive's schedule, loads and friction."""
