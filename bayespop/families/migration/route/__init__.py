"""The same flocks, counted at several stopovers of one route."""
