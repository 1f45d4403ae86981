"""The relay or line that switches the payload's power."""
