"""Ground truth from general-purpose solvers."""
