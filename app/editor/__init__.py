"""The editor in the browser. The model's text is its one truth: the page sends it with an edit, and gets it back."""
