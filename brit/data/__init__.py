"""From a tidy table to a model's inputs: calendars, gaps, signals, windows and resampling."""
