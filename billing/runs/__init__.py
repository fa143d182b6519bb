"""The bill run, its documents and its proof."""
