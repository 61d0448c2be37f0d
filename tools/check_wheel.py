"""Builds the wheel, installs it alone in a new environment, and runs the demo from elsewhere.

python -m tools.check_wheel
"""

import json
import re
import subprocess
import sys
import tempfile
import threading
import time
import urllib.request
from pathlib import Path

ROOT = Path(__file__).parents[1]
PATIENCE = 300


def install(folder: Path) -> Path:
    """The `wearplan` program of a new environment that has only the wheel and what it needs."""
    pip = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
    subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", folder, ROOT], check=True)
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder / "venv"], check=True)
    pins = ["--constraint", ROOT / "requirements.lock"]
    python = ["--python", folder / "venv" / "bin" / "python"]
    wheel = next(folder.glob("wearplan-*.whl"))
    subprocess.run([*pip, *python, "install", "--no-compile", *pins, wheel], check=True)
    return folder / "venv" / "bin" / "wearplan"


def fetch(url: str) -> str:
    with urllib.request.urlopen(url, timeout=PATIENCE) as response:
        return response.read().decode()


def check_demo(program: Path, folder: Path) -> None:
    """The demo serves its dashboard and a plan, and stops cleanly."""
    command = [program, "demo", "--port", "0", "--trucks", "2"]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE) as demo:
        watchdog = threading.Timer(PATIENCE, demo.kill)
        watchdog.start()
        try:
            address = demo.stdout.readline().decode().split("http=")[1].strip()
            linked = re.findall(r'(?:src|href)="/?([^"#:]+\.(?:js|css))"', fetch(address))
            assert linked and all(fetch(f"{address}/{path}") for path in linked)
            while not json.loads(fetch(f"{address}/api/plans")):
                time.sleep(0.5)
        finally:
            demo.terminate()
            demo.communicate()
            watchdog.cancel()
    assert demo.returncode == 0, f"the demo exited with {demo.returncode}"


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        program = install(folder)
        for arguments in (["--version"], ["init"], ["study", "--example", "age_replacement"]):
            subprocess.run([program, *arguments], cwd=folder, check=True, capture_output=True)
        check_demo(program, folder)
    print("The wheel installs, and its demo serves the dashboard and plans.")


if __name__ == "__main__":
    main()
