"""Sample a density, diagnose the draws, and cross-validate. Nothing here knows a family."""
