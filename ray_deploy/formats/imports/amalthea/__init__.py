"""Amalthea models, of Eclipse APP4MC."""
