"""What the commands share: option groups, flags and the report."""
