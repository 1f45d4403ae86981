"""One folder for each device: its codec, driver, emulator and probe."""
