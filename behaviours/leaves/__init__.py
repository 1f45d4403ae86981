"""The shipped leaves, grouped by what they do. The catalogue finds every one by itself."""
