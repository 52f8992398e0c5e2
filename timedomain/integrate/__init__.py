"""Compiled, event-locating integrators."""
