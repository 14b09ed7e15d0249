"""Position error from tolerances and clearance."""
