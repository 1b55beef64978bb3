"""What can be said of an instance or a front: feasibility, choice, merging, regions, studies."""
