"""Local search: annealing, on one level or several, recombination, and Pareto local search."""
