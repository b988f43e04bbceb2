"""The hot loops. Private: they trust their arguments, which the measures have checked."""
