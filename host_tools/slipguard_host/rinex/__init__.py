"""RINEX 2, 3 and 4 observation files: read as a stream, and edited without touching the rest."""
