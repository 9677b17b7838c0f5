"""Ways to find the blocks: from labels, regions of a genome, or correlations."""
