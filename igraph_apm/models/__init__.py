"""What is optimised, what is expected without groups, and the null model, for each kind of data."""
