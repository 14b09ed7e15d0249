"""Mass properties from CAD: reports, meshes and drawings."""
