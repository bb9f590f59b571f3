"""All that is as printed: the paper's tables and their recipe, its algorithm, and its reduction."""
