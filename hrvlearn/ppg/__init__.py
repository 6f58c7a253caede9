"""Steps that take a pulse wave."""
