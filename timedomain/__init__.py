"""The nonlinear models and how to march them. Their public names are exported by `stability`."""
