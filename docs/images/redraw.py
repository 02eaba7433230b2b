"""Redraw menu.png and report.png from a real run on a synthetic company week. Needs chromium and Pillow."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image, ImageChops
from rich.console import Console
from rich.terminal_theme import TerminalTheme
from rich.text import Text

IMAGES = Path(__file__).parent
WEEK_SIZE = "company-60"
PALETTE = ["#1c2622", "#ff7b72", "#6fd6a0", "#e3b341", "#79b8ff", "#d2a8ff", "#76e3ea", "#e6ede9"]
TERMINAL_PAGE = """<!doctype html><meta charset="utf-8">
<body style="margin:0"><pre style="margin:0;padding:18px 22px;width:80ch;color:{foreground};
background:{background};font:14px/1.3 'DejaVu Sans Mono',monospace">{code}</pre>"""


def ltrsp(home, *arguments):
    environment = os.environ | {"FORCE_COLOR": "1", "COLUMNS": "80", "TERM": "xterm-256color"}
    environment["LTRSP_NOW"] = "2027-01-04T08:00"  # before the generated week
    command = [sys.executable, "-m", "ltrsp_ops", "--home", home, *map(str, arguments)]
    return subprocess.run(
        command, cwd=home, env=environment, capture_output=True, text=True, check=True
    ).stdout


def busiest_truck_breakdown(plan):
    """The truck with the most loads on Friday breaks down that morning, so that others must help."""
    day = sorted({route["day"] for route in plan["routes"]})[-1]
    routes = [route for route in plan["routes"] if route["day"] == day]
    truck = max(routes, key=lambda route: sum(step["do"] == "load" for step in route["steps"]))["truck"]
    return {"id": "gearbox", "type": "truck_breakdown", "at": f"{day}T07:10", "truck": truck, "minutes": 480}


def terminal_page(text):
    colours = [tuple(bytes.fromhex(colour[1:])) for colour in PALETTE]
    with open(os.devnull, "w") as nowhere:
        console = Console(record=True, width=80, file=nowhere)
        console.print(Text.from_ansi(text.rstrip()))
    theme = TerminalTheme(colours[0], colours[-1], colours)
    return console.export_html(theme=theme, code_format=TERMINAL_PAGE, inline_styles=True)


def photograph(page, name, size, scale):
    flags = ["--headless", "--disable-gpu", "--no-first-run", "--disable-background-networking"]
    flags += ["--disable-component-update", "--disable-sync", "--hide-scrollbars"]
    flags += [f"--window-size={size}", f"--force-device-scale-factor={scale}"]
    flags += [f"--user-data-dir={page.parent / 'browser'}", *["--no-sandbox"] * (os.geteuid() == 0)]
    subprocess.run(
        ["chromium", *flags, f"--screenshot={IMAGES / name}", page.as_uri()], capture_output=True, check=True
    )
    picture = Image.open(IMAGES / name).convert("RGB")
    blank = Image.new("RGB", picture.size, picture.getpixel((picture.width - 1, picture.height - 1)))
    picture = picture.crop(ImageChops.difference(picture, blank).getbbox())
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=3).save(IMAGES / name, optimize=True)


def main(home):
    ltrsp(home, "generate", "week", WEEK_SIZE, "--out", "week.json")
    ltrsp(home, "plan", "week.json")
    event = busiest_truck_breakdown(json.loads(ltrsp(home, "export")))
    (home / "event.json").write_text(json.dumps(event), encoding="utf-8")
    screen = f"$ ltrsp recover event.json\n{ltrsp(home, 'recover', 'event.json')}"
    (home / "menu.html").write_text(terminal_page(screen), encoding="utf-8")
    photograph(home / "menu.html", "menu.png", "900,2000", 2)
    ltrsp(home, "report")
    photograph(home / "report.html", "report.png", "1240,1500", 1)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
