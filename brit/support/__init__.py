"""What every part of the package shares, and no model."""
