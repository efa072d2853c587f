"""What a user may give: options, and uncertain values as distributions."""
