"""The moving picture: a window, a GIF or a web page."""
