"""The operator's protocol, as pure functions of text."""
