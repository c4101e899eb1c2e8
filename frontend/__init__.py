"""The viewer: static ES modules and CSS, with no build step. It uses only the public REST routes."""

from pathlib import Path

ROOT = Path(__file__).parent
STATIC = ROOT / "static"
