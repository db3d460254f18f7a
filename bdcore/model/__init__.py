"""A model, its standard form and its reduced form."""
