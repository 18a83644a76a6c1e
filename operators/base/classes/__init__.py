"""The classes from which operators derive."""
