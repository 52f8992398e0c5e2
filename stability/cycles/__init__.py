"""Limit cycles: time runs, describing functions and periodic orbits."""
