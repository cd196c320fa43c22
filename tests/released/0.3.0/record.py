"""The commands that made this record, given the program of release 0.3.0. They ran in this folder."""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

sys.path.append("..")
from observers import observe, serving

PROGRAM = sys.argv[1]
COMMANDS = json.loads(Path("commands.json").read_text())


def tmopt(command):
    return subprocess.run([PROGRAM, *command.split()], stdout=subprocess.PIPE, text=True, check=True).stdout


def save_part_of_the_room(scratch, crop, path):
    """A set's reference is the scene itself, cropped and shrunk, if the display clips none of it."""
    options = f"--crop {crop} --size 48x30 --ref-display peak=50000 --grid knee=1 --metric psnr --overwrite"
    tmopt(f"sweep {scratch}/room.exr -o {scratch}/part {options}")
    shutil.copy(f"{scratch}/part/room/reference.exr", path)


with tempfile.TemporaryDirectory() as scratch:
    tmopt(f"demo -o {scratch}")
    save_part_of_the_room(scratch, "640x400+0+0", "room.exr")
    save_part_of_the_room(scratch, "320x200+60+20", "window.exr")
    Path("frames").mkdir()
    # The clip pans across one corner of the room, and cuts to the opposite one at frame 4.
    for frame in range(8):
        left, top = (0, 0) if frame < 4 else (300, 200)
        save_part_of_the_room(scratch, f"320x200+{left + 2 * frame}+{top}", f"frames/{frame}.exr")

for folder, command in COMMANDS["sets"].items():
    tmopt(f"{command} -o {folder}")
    # The report is larger than the rest of a set, and nothing reads it.
    Path(folder, "index.html").unlink()

with serving(PROGRAM, "mad", "--consent", "consent.txt") as (link, _):
    # With few observers, the bootstrap is so loose that its intervals depend on the processor.
    for number in range(1, 21):
        observe(link, f"simulated{number}", agrees=True)
study = Path("mad/votes.csv.study.json")
study.write_text(study.read_text().replace(json.loads(study.read_text())["token"], "0" * 32))

Path("results").mkdir()
for name, command in COMMANDS["results"].items():
    Path(f"results/{name}.json").write_text(tmopt(f"{command} --json"))
