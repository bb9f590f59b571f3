"""Putting the agent to work: views on returns, and the value of a private signal."""
