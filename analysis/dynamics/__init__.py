"""The motion that given forces cause."""
