"""From overrides to checked settings, with Hydra."""
