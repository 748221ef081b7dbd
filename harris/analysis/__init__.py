"""Tables in, tables out. No I/O."""
