"""wheel_licences.py WHEEL   fails unless a wheel of python/bundle_wheel has a licence for each library."""

import sys
from zipfile import Path

wheel = Path(sys.argv[1])
(information,) = (each for each in wheel.iterdir() if each.name.endswith(".dist-info"))
licences = information / "licenses" / "bundled"
owners = dict(line.split() for line in (licences / "INDEX").read_text().splitlines())
assert set(owners) == {each.name for each in (wheel / "tmopt.libs").iterdir()}
for name in (*owners.values(), "libeigen3-dev", "nanobind", "robin-map", "common-licenses/LGPL-2.1"):
    assert b"copyright" in (licences / name).read_bytes().lower(), name
print(f"The wheel has the licences of its {len(owners)} libraries")
