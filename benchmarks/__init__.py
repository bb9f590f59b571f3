"""Studies too slow for the tests. Each writes the table that the book shows."""
