"""Peaks, spectra, Poincaré sections, and what kind of motion a response is."""
