"""Opens a model file, varies the model, and saves it."""
