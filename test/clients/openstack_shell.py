"""Runs `openstack` commands in one process, since loading the client takes seconds.

Each input line is a JSON list of arguments. Each output line has that command's exit status and what it printed.
"""

import contextlib
import io
import json
import logging
import sys

from openstackclient.shell import main

for line in sys.stdin:
    out, err = io.StringIO(), io.StringIO()
    # Each run adds a handler, for the standard error of its time.
    logging.getLogger().handlers.clear()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            status = main(json.loads(line))
        except SystemExit as stop:
            status = stop.code
    print(json.dumps({"status": status, "out": out.getvalue(), "err": err.getvalue()}), flush=True)
