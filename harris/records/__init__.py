"""What the other rooms hand each other: a revision, a page, a structure, a time."""
