"""Searching by a team's own measures, which no kernel can work out."""
