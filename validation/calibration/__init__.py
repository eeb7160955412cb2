"""Fit many simulated data sets, to test the intervals, the model choice and the checks."""
