"""Time runs of a system: one, a sweep of them, and the onset of flutter from short ones."""
