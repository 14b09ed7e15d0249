"""Where a study's pieces run: on local cores or on a cluster."""
