"""Instances and deployments as a workbook or as CSV files."""
