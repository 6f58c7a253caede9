"""The immutable records, and the conversion of user input to them."""
