"""The quantities that a model names as its outputs: stroke, dwell and cyclogram."""
