"""What a dispatcher reads: the menu, instructions, tables and the report."""
