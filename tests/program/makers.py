"""Small files of each format, written byte by byte, and the colour science to fill them."""

import struct
import zlib
from pathlib import Path

import numpy as np

D65 = (0.3127, 0.3290)
BT709 = (0.64, 0.33, 0.30, 0.60, 0.15, 0.06, *D65)
P3 = (0.68, 0.32, 0.265, 0.69, 0.15, 0.06, *D65)
BT2020 = (0.708, 0.292, 0.170, 0.797, 0.131, 0.046, *D65)


def to_xyz(primaries):
    columns = np.array([[x / y, 1, (1 - x - y) / y] for x, y in np.reshape(primaries, (4, 2))]).T
    return columns[:, :3] * np.linalg.solve(columns[:, :3], columns[:, 3])


def convert(light, source, target):
    return light @ np.linalg.solve(to_xyz(target), to_xyz(source)).T


def pq(light):
    power = (np.asarray(light) / 1e4) ** (2610 / 16384)
    return ((3424 + 77216 * power) / (4096 + 76544 * power)) ** (2523 / 32)


def from_pq(signal):
    root = np.asarray(signal) ** (32 / 2523)
    return 1e4 * (np.maximum(4096 * root - 3424, 0) / (77216 - 76544 * root)) ** (16384 / 2610)


def from_srgb(signal):
    return np.where(signal <= 0.04045, signal / 12.92, ((signal + 0.055) / 1.055) ** 2.4)


def to_srgb(light):
    return np.where(light <= 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)


def from_hlg(signal):
    return np.where(
        signal <= 0.5, signal**2 / 3, (np.exp((signal - 0.55991073) / 0.17883277) + 0.28466892) / 12
    )


def scene(rows=48, columns=64, colour=0.6):
    """From about 1 to 900 cd/m². A `colour` of 3 is outside BT.709 when taken as BT.2020."""
    y, x = np.mgrid[:rows, :columns]
    waves = np.stack([np.sin(x / period) * np.cos(y / (11 - period)) for period in (3, 5, 7)], axis=2)
    return 900 * np.exp(5 * (x[..., None] / columns - 1) + colour * (waves - 1))


def save(name, content):
    Path(name).write_bytes(content)
    return name


def exr(name, light, primaries=None, origin=(0, 0), display=None, scale=1, **more):
    """Uncompressed floats. `display` is left, top, width, height; `more` has attributes as (type, bytes)."""
    rows, columns, count = light.shape
    order = sorted(range(count), key="RGBA".__getitem__)

    def box(left, top, width, height):
        return "box2i", struct.pack("<4i", left, top, left + width - 1, top + height - 1)

    channels = b"".join("RGBA"[c].encode() + struct.pack("<xi4xii", 2, 1, 1) for c in order)
    attributes = {
        "channels": ("chlist", channels + b"\0"),
        "compression": ("compression", b"\0"),
        "dataWindow": box(*origin, columns, rows),
        "displayWindow": box(*(display or (*origin, columns, rows))),
        "lineOrder": ("lineOrder", b"\0"),
        "pixelAspectRatio": ("float", struct.pack("<f", 1)),
        **({"whiteLuminance": ("float", struct.pack("<f", scale))} if scale else {}),
        **({"chromaticities": ("chromaticities", struct.pack("<8f", *primaries))} if primaries else {}),
        **more,
    }
    header = b"v/1\1\2\0\0\0"
    for key, (kind, value) in attributes.items():
        header += f"{key}\0{kind}\0".encode() + struct.pack("<i", len(value)) + value
    size = 4 * count * columns
    lines = [
        struct.pack("<2i", origin[1] + y, size) + light[y].T[order].astype("<f4").tobytes()
        for y in range(rows)
    ]
    starts = len(header) + 1 + 8 * rows + (8 + size) * np.arange(rows)
    return save(name, header + b"\0" + starts.astype("<u8").tobytes() + b"".join(lines))


def chunk(kind, data):
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))


def png(name, signal, before=b"", after=b"", bits=16):
    codes = np.round(signal * (2**bits - 1)).astype(f">u{bits // 8}")
    header = struct.pack(">IIBB3x", signal.shape[1], len(signal), bits, 2 if signal.shape[2] == 3 else 6)
    pixels = chunk(b"IDAT", zlib.compress(b"".join(b"\0" + row.tobytes() for row in codes)))
    return save(
        name, b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", header) + before + pixels + after + chunk(b"IEND", b"")
    )


def icc_chunk(red_x, curve, description="a profile"):
    """A matrix profile of BT.709 (0.436) or BT.2020 (0.673), whose curve is tabulated from a function."""
    colorants = {
        0.436: [(0.4361, 0.2225, 0.0139), (0.3851, 0.7169, 0.0971), (0.1431, 0.0606, 0.7141)],
        0.673: [(0.6735, 0.2790, -0.0019), (0.1657, 0.6753, 0.0300), (0.1250, 0.0456, 0.7968)],
    }[red_x]

    def fixed(values):
        return np.round(np.multiply(values, 65536)).astype(">i4").tobytes()

    table = np.round(65535 * curve(np.linspace(0, 1, 1024)).clip(0, 1)).astype(">u2").tobytes()
    text = description.encode() + b"\0"
    tags = {b"desc": b"desc" + struct.pack(">4xI", len(text)) + text + bytes(78)}
    for letter, colorant in zip("rgb", colorants, strict=True):
        tags[f"{letter}XYZ".encode()] = b"XYZ " + bytes(4) + fixed(colorant)
        tags[f"{letter}TRC".encode()] = b"curv" + struct.pack(">4xI", 1024) + table
    index, body = struct.pack(">I", len(tags)), b""
    for key, data in tags.items():
        index += key + struct.pack(">II", 132 + 12 * len(tags) + len(body), len(data))
        body += data + bytes(-len(data) % 4)
    header = struct.pack(">I4xI", 128 + len(index + body), 0x02100000) + b"mntrRGB XYZ " + bytes(12) + b"acsp"
    header = (header.ljust(68, b"\0") + fixed((0.9642, 1, 0.8249))).ljust(128, b"\0")
    return chunk(b"iCCP", b"p\0\0" + zlib.compress(header + index + body))


def tiff(name, width, height, strip, tags):
    """`tags` has, for each tag's number, a list of 16-bit values, bytes, text, or an array of fractions."""
    tags = {256: [width], 257: [height], 273: [8], 279: [len(strip)], **tags}
    body, entries = strip + bytes(len(strip) % 2), b""
    for number, values in sorted(tags.items()):
        if isinstance(values, np.ndarray):
            kind = 10 if values.min() < 0 else 5
            data = b"".join(struct.pack("<2i", round(each * 10**5), 10**5) for each in values.flat)
        elif isinstance(values, str):
            kind, data = 2, values.encode() + b"\0"
        else:
            kind, data = (
                (1, values) if isinstance(values, bytes) else (3, struct.pack(f"<{len(values)}H", *values))
            )
        entries += struct.pack("<HHI", number, kind, len(data) // {1: 1, 2: 1, 3: 2, 5: 8, 10: 8}[kind])
        entries += data.ljust(4, b"\0") if len(data) <= 4 else struct.pack("<I", 8 + len(body))
        body += data if len(data) > 4 else b""
    start = b"II*\0" + struct.pack("<I", 8 + len(body))
    return save(name, start + body + struct.pack("<H", len(tags)) + entries + bytes(4))


def dng(name, light, more=(), saturation=1):
    """Of a camera that sees BT.709 through a Bayer filter, with red at half and blue at a quarter."""
    y, x = np.mgrid[: len(light), : light.shape[1]]
    seen = np.take_along_axis(light * (0.5, 1, 0.25), (y % 2 + x % 2)[..., None], axis=2)
    strip = np.round(200 + 16000 * seen.clip(0, saturation)).astype("<u2").tobytes()
    matrix = np.diag((0.5, 1, 0.25)) @ np.linalg.inv(to_xyz(BT709))
    tags = {
        258: [16],
        259: [1],
        262: [32803],
        277: [1],
        33421: [2, 2],
        50714: [200],
        50717: [16200],
        50778: [21],
    }
    tags |= {
        33422: bytes([0, 1, 1, 2]),
        50706: bytes([1, 4, 0, 0]),
        50721: matrix,
        50728: np.array([0.5, 1, 0.25]),
    }
    return tiff(name, light.shape[1], len(light), strip, tags | dict(more))
