"""Users' own tables: read as they were saved, and written so that they read back. See docs/own-data.md."""

from .reader import read_frames, read_tables
from .writer import write_tables

__all__ = ["read_frames", "read_tables", "write_tables"]
