"""Counterweights against the shaking of the frame."""
