"""What goes to the transport management system: load ids, export formats and the on-accept command."""
