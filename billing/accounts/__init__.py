"""Who is billed, and the network that carries their calls."""
