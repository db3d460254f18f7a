"""CSV and plain text: a grid of numbers, perhaps with a title, a header and labels."""
