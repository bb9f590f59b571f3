"""Reading price files, the named data sets, and signals."""
