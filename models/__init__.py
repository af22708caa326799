"""The mathematics: shared types, then one folder a family."""
