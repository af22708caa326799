"""Where tables come from: random generators, users' files and benchmark formats."""
