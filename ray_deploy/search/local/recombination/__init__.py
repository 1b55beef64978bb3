"""The parents of recombination: how they are kept, and how far apart they are."""
