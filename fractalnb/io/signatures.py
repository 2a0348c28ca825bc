"""How each binary form of file is recognised, with no need of the library that decodes it."""

import re
from pathlib import PurePath
from typing import NamedTuple


class Signature(NamedTuple):
    """An instrument's format: how its files begin, what an archive holds, or else its suffixes."""

    name: str
    start: bytes = b""
    member: str = ""
    suffixes: tuple[str, ...] = ()


#: The keys are SurfaceTopography's names for the formats.
INSTRUMENTS = {
    "al3d": Signature("Alicona", rb"AliconaImaging\0"),
    "bcr": Signature("BCR-STM", rb"fileformat = bcr|(\xff\xfe|\xfe\xff\0)?f\0i\0l\0e\0f\0o\0r\0"),
    "di": Signature("Bruker Nanoscope", rb"\\\*(EC )?File list"),
    "ezd": Signature("Nanosurf", rb"\[DataSet\]\r\n"),
    "frt": Signature("FRT MicroProf", rb"FRTM_GLIDERV"),
    "gwy": Signature("Gwyddion", rb"GWY[OP]"),
    "hdf5": Signature("HDF5", rb"\x89HDF"),
    "hgt": Signature("SRTM terrain", suffixes=(".hgt",)),
    "ibw": Signature("Igor (Asylum Research)", suffixes=(".ibw",)),
    "jpk": Signature("JPK"),
    "lext": Signature("Olympus LEXT"),
    "mdt": Signature("NT-MDT", rb"\x01\xb0\x93\xff"),
    "metropro": Signature("Zygo MetroPro", rb"\x88\x1b\x03[\x6f-\x71]"),
    "mi": Signature("Molecular Imaging", rb"fileType +(Image|Spectroscopy)"),
    "mnt": Signature("Digital Surf Mountains", suffixes=(".mnt",)),
    "nc": Signature("netCDF", rb"CDF[\x01\x02]"),
    "nmm": Signature("Nanomeasuring machine", member=r".*\.dsc"),
    "oir": Signature("Olympus OIR", rb"OLYMPUSRAWFORMAT"),
    "opd": Signature("Wyko", rb"(?s)[\0-\x08]{2}Directory"),
    "opdx": Signature("Dektak", rb"VCA DATA\x01"),
    "os3d": Signature("OmniSurf3D", rb"OmniSurf3D"),
    "plu": Signature("Sensofar PLU", suffixes=(".plu", ".apx")),
    "plux": Signature("Sensofar PLUX", member=r"index\.xml"),
    "poir": Signature("Olympus packed OIR", member=r".*\.oir"),
    "ps": Signature("Park Systems"),
    "qep": Signature("Mahr MarWin", member=r".*\.prf"),
    "sdf": Signature("ISO 25178-71 SDF", rb"bISO-\d"),
    "sur": Signature("Digital Surf", rb"DIGITAL SURF|DSCOMPRESSED"),
    "tmd": Signature("TrueMap", rb"Binary TrueMap Data File"),
    "vk": Signature("Keyence VK", rb"VK[34]_|VK[67][\0-\x1f]"),
    "wsxm": Signature("WSxM", rb"WSxM file copyright[^\n]*\nSxM"),
    "x3p": Signature("X3P", member=r"(.*/)?main\.xml"),
    "zmg": Signature("KLA Zeta", rb"Zeta-Instruments"),
    "zon": Signature("Keyence ZON", rb"KPK[01]"),
}

_FORMS = {
    rb"\x93NUMPY": "npy",
    rb"\x89PNG": "png",
    rb"II[*+]\0|MM\0[*+]": "tiff",
    rb"MATLAB 5\.0 MAT": "mat",
    # Version 4 begins with five small whole numbers, in either byte order, and a name.
    rb"(?s)([\0-\x34]\0{3}.{8}[\0\1]\0{3}[^\0]\0{3}|\0\0[\3\4].{9}\0{7}[^\0])\w+\0": "mat",
    rb"(?s).{4}## time resolution": "physionet",
}
_ANNOTATORS = (".atr", ".qrs", ".ecg", ".ari", ".ann", ".wqrs", ".gqrs", ".sqrs", ".qrsc", ".fqrs")

WHAT_IS_READ = "Save the data as delimited text, xlsx, npy, or a greyscale TIFF or PNG."
_REFUSED = {
    rb"\x80[\x02-\x05]": "a Python pickle, which is never opened because it can run code",
    rb"\xff\xd8\xff": "a JPEG picture, whose compression has altered the fine scales",
    rb"GIF8[79]a": "a GIF picture",
    rb"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected Office file",
    rb"MATLAB 7\.3 MAT": "in MATLAB's format 7.3, which is not read; save(..., '-v7') is",
    rb"PAR1": "a Parquet file",
    rb"%PDF-": "a PDF document",
}
_DOCUMENTS = {
    "content.xml": "an OpenDocument file",
    "word/document.xml": "a Word document",
    "ppt/presentation.xml": "a PowerPoint presentation",
}


def is_binary(start: str) -> bool:
    """Return whether the start of a file has too many control characters to be a text."""
    return len(re.findall(r"[\x00-\x08\x0e-\x19\x1c-\x1f]", start)) > max(2, len(start) / 20)


def form_of(name: str, data: bytes) -> str:
    """Return the form of a file that is no archive. Its name counts only if its bytes do not."""
    start, suffix = data[:4096], PurePath(name).suffix.lower()
    marks = {**_FORMS, **{s.start: form for form, s in INSTRUMENTS.items() if s.start}}
    for pattern, form in marks.items():
        if re.match(pattern, start):
            return form
    # A text in UTF-16 has zeros, but no other control characters.
    if is_binary(start.replace(b"\0", b"").decode("latin-1")) or b"\0\0\0\0" in start:
        named = [form for form, signature in INSTRUMENTS.items() if suffix in signature.suffixes]
        if named or suffix in _ANNOTATORS:
            return named[0] if named else "physionet"
        if suffix == ".nms":
            raise ValueError(f"A NanoFocus file's spacing cannot be read reliably. {WHAT_IS_READ}")
    if suffix == ".hea":
        raise ValueError(
            "The file is the header of a PhysioNet record. Read the annotation file beside it, "
            "whose name ends in .atr, .qrs or .ecg."
        )
    for pattern, what in _REFUSED.items():
        if re.match(pattern, start):
            raise ValueError(f"The file is {what}. {WHAT_IS_READ}")
    return "text"


def form_of_archive(names: list[str]) -> str | None:
    """Return the form of a zip archive with these members; None if it only wraps one file."""
    if "xl/workbook.xml" in names:
        return "xlsx"
    for member, what in _DOCUMENTS.items():
        if member in names:
            raise ValueError(f"The file is {what}. {WHAT_IS_READ}")
    if len(names) == 1:
        return None
    if names and all(name.endswith(".npy") for name in names):
        return "npz"
    for form, signature in INSTRUMENTS.items():
        if signature.member and any(re.fullmatch(signature.member, name) for name in names):
            return form
    raise ValueError(f"The file is an archive of {len(names)} files. Unpack it and read one.")
