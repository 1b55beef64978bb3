"""CP-SAT (Perron and Didier), which finds a feasible deployment or proves that there is none."""
