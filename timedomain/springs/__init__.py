"""Nonlinear spring laws."""
