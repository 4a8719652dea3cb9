"""Readers and writers. One reading path serves all commands, and goes by content, not by name."""
