"""What the parts look like. Nothing here carries a force."""
