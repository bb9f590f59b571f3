"""From a file or an untidy frame to a tidy table. Nothing here knows a model."""
