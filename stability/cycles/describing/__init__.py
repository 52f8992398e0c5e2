"""Limit cycles by describing functions: the balance of the mean and the first harmonic."""
