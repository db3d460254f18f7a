"""Pictures of a reduction."""
