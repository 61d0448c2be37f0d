"""`make kafka` runs tools/kafka with the system's Python, which has none of our packages."""

import socket
import subprocess
import sys
from pathlib import Path


def test_it_needs_only_the_standard_library_and_refuses_a_taken_port():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        command = [sys.executable, "-S", "-m", "tools.kafka", "--port", str(port)]
        result = subprocess.run(
            command, cwd=Path(__file__).parents[1], capture_output=True, text=True, timeout=60
        )
    assert result.returncode == 1
    assert result.stderr == f"error: cannot listen on port {port}: Address already in use\n"
