"""The operator's link: its protocol, framing and queues, whichever device carries it."""
