"""One self-contained HTML page about a UBX log, a RINEX file or a board's event log.

reading.py fills a survey (survey.py, traces.py), summary.py words the result, and page.py
packs it all together with the scripts in assets/.
"""
