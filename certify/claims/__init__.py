"""Lists of claims, kept as data, and their verdicts. The paper is one such list."""
