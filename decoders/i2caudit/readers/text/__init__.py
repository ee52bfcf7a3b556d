"""What the text formats share: separators, headers, times, remarks and lost lines."""
