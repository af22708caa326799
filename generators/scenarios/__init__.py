"""What-if scenarios: named lists of edits to an instance's tables. See docs/scenarios.md."""

from .scenario import Scenario

__all__ = ["Scenario"]
