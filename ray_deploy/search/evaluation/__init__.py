"""What a deployment scores and uses, and whether an archive may take it."""
