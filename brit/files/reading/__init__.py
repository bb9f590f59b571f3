"""From a file to a table: bytes to a grid of text, the grid to named columns, and those to dates and numbers."""
