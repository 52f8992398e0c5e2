"""The discrete-vortex method with leading-edge shedding."""
