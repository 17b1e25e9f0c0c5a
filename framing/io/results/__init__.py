"""Our own versioned formats."""
