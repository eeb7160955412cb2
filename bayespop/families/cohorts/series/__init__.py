"""Length samples through time, with cohorts that move along a growth curve."""
