"""The assembly of a structure, aerodynamics and springs."""
