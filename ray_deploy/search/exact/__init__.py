"""Complete searches: CP-SAT, backtracking and enumeration."""
