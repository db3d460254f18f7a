"""Lower bounds, each with a witness."""
