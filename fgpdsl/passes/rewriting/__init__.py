"""The steps by which `separability` brings every term down to one variable, or to a product of two."""
