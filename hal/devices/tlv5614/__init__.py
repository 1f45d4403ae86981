"""The TLV5614, the Cool Robot's digital-to-analogue converter."""
