"""What a table means: its kind, its columns' roles, its words and its layout."""
