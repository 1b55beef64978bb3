"""The paper's three strategies for memory and the other resources (section III-A)."""
