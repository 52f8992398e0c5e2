"""Results as files: CSV, JSON, plots and HTML."""
