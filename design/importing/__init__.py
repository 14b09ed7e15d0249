"""Makes a model of a CAD assembly."""
