"""The problem: a validated instance, its routes, its arrays and the worth of a deployment."""
