"""The linkage as engines read it: a tree with loops, as URDF or MJCF."""
