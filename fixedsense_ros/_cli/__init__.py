"""The ``fixedsense`` command: one module for each sub-command."""
