"""Mass properties from CAD output."""
