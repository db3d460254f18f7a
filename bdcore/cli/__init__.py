"""The `bdcore` command. Each module parses, calls and prints. No other package imports it."""
