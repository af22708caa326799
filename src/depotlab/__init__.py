"""Supply-chain network design studies."""
