"""Clumping in incidence: so many affected, out of those examined in each unit."""
