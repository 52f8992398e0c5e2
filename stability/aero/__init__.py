"""Aerodynamic models."""
