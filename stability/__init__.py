"""Stability and bifurcations of aeroelastic systems."""
