"""Local search: annealing, recombination of elites, Pareto local search, and ruin and recreate."""
