"""Grade a class.

``collect`` finds the files, ``reading`` takes out their cells, ``recognition`` tells which
sets they answer and ``students`` whose they are. A ``supervisor`` has a ``worker`` ``replay``
each notebook, ``scoring`` turns the log into marks, and ``sheet`` and ``pages`` write them.
The command ``optlib grade`` is the public interface.
"""
