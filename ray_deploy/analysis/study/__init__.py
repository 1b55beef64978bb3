"""Many seeds of many variants on many instances, and their statistics."""
