"""One script for each paper, on the public API alone. ``python -m studies`` runs them."""
