"""slipguard on a Linux board: ports, the event log, the host link and receiver set-up.

The modules here serve the `slipguard` program. The public library is the `slipguard` package.
"""

__all__: list[str] = []
