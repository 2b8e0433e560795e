"""The chain ladder's factors and errors, which several models build on."""
