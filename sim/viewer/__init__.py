"""The moving picture: a window, or a GIF."""
