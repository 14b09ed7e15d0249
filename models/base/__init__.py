"""What everything else leans on: errors, limits, units, materials and standards."""
