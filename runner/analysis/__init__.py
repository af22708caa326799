"""Tables worked out from a store. Nothing here names a family."""
