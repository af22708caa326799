"""One page that shows a store, and its figures as files. Nothing here names a family."""
