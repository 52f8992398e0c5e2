"""The bifurcation diagram as a result: its parts, its tables, its plots and its file."""
