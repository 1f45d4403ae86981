"""The command line, the console, reports and the test rig."""
