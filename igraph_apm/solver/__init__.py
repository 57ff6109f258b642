"""Arrays -> labels: a Leiden-style optimiser for Potts models whose vertices carry sizes."""
