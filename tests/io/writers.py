"""Files that hold `DATA`, written byte by byte as their specifications say."""

import numpy as np

NAMES = ["Fp1", "Fp2", "C3", "C4", "Cz", "Pz"]
RATE = 100
DATA = np.random.default_rng(0).integers(-50, 50, (6, 600)).astype(float)  # µV


def cells(values, width):
    return "".join(str(value).ljust(width) for value in values)


def write_edf(path, starts=None, marks=(), units=("uV",) * 6, status=None):
    """Write six records of EDF+ or BDF+, interrupted if they have ``starts``."""
    kind = path.suffix[1:].upper()
    width = 3 if kind == "BDF" else 2
    last = f"{kind} Annotations" if status is None else "Status"
    head = cells([0], 8) + cells(["X X X X", "Startdate 01-JAN-2020 X X X"], 80)
    head += "01.01.2000.00.00" + cells([256 * 8], 8)
    head += cells([kind + ("+D" if starts else "+C")], 44) + cells([6, 1], 8) + "7   "
    head += cells([*NAMES, last], 16)
    head += cells([""] * 6 + ["" if status is None else "Triggers and Status"], 80)
    head += cells([*units, ""], 8) + cells(np.repeat([-32768, 32767] * 2, 7), 8)
    head += cells([""] * 7, 80) + cells([RATE] * 7, 8) + cells([""] * 7, 32)
    body = b""
    for record, start in enumerate(starts or range(6)):
        rows = DATA if status is None else np.r_[DATA, [status]]
        values = rows[:, record * RATE :][:, :RATE].astype(int).ravel().tolist()
        body += b"".join(one.to_bytes(width, "little", signed=True) for one in values)
        notes = f"+{start}\x14\x14\0" + (
            marks[record] + "\x14\0" if record in marks else ""
        )
        body += notes.encode().ljust(RATE * width, b"\0") if status is None else b""
    path.write_bytes(head.encode("latin-1") + body)
    return path


def write_brainvision(folder, settings="", marks=(), unit="µV", stem="a"):
    """Write the three files. A mark has a type, a description, a position and a size."""
    title = (
        "Brain Vision Data Exchange {} File Version 2.0\n[Common Infos]\nCodepage=UTF-8"
    )
    lines = [title.format("Header"), f"DataFile={stem}.eeg", f"MarkerFile={stem}.vmrk"]
    lines += ["DataFormat=BINARY", "DataOrientation=MULTIPLEXED", "NumberOfChannels=6"]
    lines += ["SamplingInterval=10000", *settings.split()]
    lines += ["[Binary Infos]", "BinaryFormat=IEEE_FLOAT_32", "[Channel Infos]"]
    lines += [f"Ch{n}={name},,1,{unit}" for n, name in enumerate(NAMES, 1)]
    (folder / f"{stem}.vhdr").write_text("\n".join(lines), "utf-8")
    lines = [title.format("Marker"), "[Marker Infos]"]
    lines += [f"Mk{n}={','.join(map(str, one))},0" for n, one in enumerate(marks, 1)]
    (folder / f"{stem}.vmrk").write_text("\n".join(lines), "utf-8")
    DATA.T.astype("<f4").tofile(folder / f"{stem}.eeg")
    return folder / f"{stem}.vhdr"
