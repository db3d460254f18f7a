"""The `bdcore` command. Each module parses, calls and prints."""
