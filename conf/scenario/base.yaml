# The tables as they are: no edits.
{}
