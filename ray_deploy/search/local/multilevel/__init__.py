"""Coarser problems, on which one move shifts many units."""
