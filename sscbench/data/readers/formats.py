"""Tell a file's format by its content, and refuse by name those that are not read."""

import re
import zipfile
from enum import StrEnum
from pathlib import Path

from sscbench.data.readers.folders import files_below
from sscbench.data.readers.libsvm_file import is_libsvm
from sscbench.data.readers.pictures import is_picture
from sscbench.data.readers.reading import damage_of
from sscbench.data.readers.streams import open_bytes, open_text, text_lines
from sscbench.data.readers.tables.arrow import parquet_parts
from sscbench.errors import InputError


class Format(StrEnum):
    """What can be read, as messages call it."""

    NPY = ".npy file"
    NPZ = ".npz file"
    MATLAB = "MATLAB file"
    HDF5 = "HDF5 file"
    OCTAVE = "Octave text file"
    MATRIX_MARKET = "Matrix Market file"
    LIBSVM = "LIBSVM file"
    TEXT = "text table"
    PARQUET = "Parquet file"
    ARROW = "Feather or Arrow file"
    ARFF = "ARFF file"
    WORKBOOK = "workbook"
    PICTURES = "set of pictures"
    PICTURE = "picture"


_BY_BYTES = {
    rb"\x93NUMPY": Format.NPY,
    rb"(.{512}|.{1024}|.{2048})?\x89HDF\r\n": Format.HDF5,
    rb"MATLAB \d.\d MAT-file|.{124}(\x00\x01IM|\x01\x00MI)": Format.MATLAB,
    rb"PAR1[\x00-\x1f]": Format.PARQUET,
    rb"ARROW1\x00|FEA1\x00|\xff{4}.{3}\x00": Format.ARROW,
    rb"\xd0\xcf\x11\xe0": Format.WORKBOOK,
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II[*+]\x00|MM\x00[*+]": Format.PICTURE,
    rb"BM.{4}\x00{4}|RIFF.{4}WEBP|P[1-6]\r?\n(#.*?\n)*\d+ \d+\s": Format.PICTURE,
}
_BY_TEXT = {
    r"%%MatrixMarket": Format.MATRIX_MARKET,
    r"([#%].*\n|\n)*[#%] name: .*\n[#%] type: ": Format.OCTAVE,
}
_PICKLE = "a pickle, which can run code and is never loaded. Save the arrays with numpy.savez"
_RECORDING = "sound or video. Compute features of it, and save those as CSV"
_UNPACK = "Unpack it, and name the file or folder inside"
_AS_CSV = "Export the table as CSV"
_AS_NPY = "Load it with {}, and save the array with numpy.save"
_REFUSED_BY_BYTES = {
    rb"\x80[\x02-\x05]": _PICKLE,
    rb"Octave-1-": "in Octave's binary format. Save it again with: save -v7",
    rb"RD[ABX][23]\n|X\n\x00\x00\x00": "an R data file. Export it with write.csv or writeMM",
    rb"SQLite format": f"an SQLite database. {_AS_CSV}",
    rb"\$FL[23]": f"an SPSS file. {_AS_CSV}",
    rb"<stata_dta>": f"a Stata file. {_AS_CSV}",
    rb"\x00{12}\xc2\xea\x81\x60|HEADER RECORD\*": f"a SAS file. {_AS_CSV}",
    rb"%PDF-": "a PDF document. Give the data that it was made from",
    rb"CDF[\x01\x02\x05]": f"a classic netCDF file. {_AS_NPY.format('scipy.io.netcdf_file')}",
    rb"SIMPLE  =": f"a FITS file. {_AS_NPY.format('astropy')}",
    rb".{344}n[+i]1\x00": f"a NIfTI volume. {_AS_NPY.format('nibabel')}",
    rb".{128}DICM": f"a DICOM picture. {_AS_NPY.format('pydicom')}",
    rb"\x00\x00[\x08-\x0e][\x01-\x04]": f"an IDX file. {_AS_NPY.format('idx2numpy')}",
    rb"RIFF.{4}(WAVE|AVI )|.{4}ftyp|(OggS|fLaC)[\x00\x80]|ID3[\x02-\x04]": _RECORDING,
    rb".{257}ustar[\x00 ]": f"a tar archive. {_UNPACK}",
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": f"a 7z, RAR or Zstandard archive. {_UNPACK}",
}
_REFUSED_BY_TEXT = {
    r"version https://git-lfs": "a Git LFS pointer. Fetch the file itself with: git lfs pull",
    r"(?i)\s*<(\?xml|!doctype|html)": "an HTML or XML page. Download the raw file, or export CSV",
    r'\s*(\{\s*"|\[\s*[\[{])': "JSON, or a printed list. Save it as CSV, or with numpy.save",
    r"ENVI\s*\n": f"an ENVI header. {_AS_NPY.format('the package spectral')}",
}
_PICKLE_SUFFIXES = (".pkl", ".pickle", ".joblib", ".pt", ".pth")


def recognise(path: Path) -> Format:
    """Return the format, or refuse it. The suffix counts only where a format has no mark."""
    if path.is_dir():
        return _folder_format(path)
    with open_bytes(path) as stream:
        head = stream.read(4096)
    if not head:
        raise InputError("it is empty. Save or copy it again.")
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _zipped_format(path)
    for mark, form in _BY_BYTES.items():
        if re.match(mark, head, re.DOTALL):
            return form
    reasons = [why for mark, why in _REFUSED_BY_BYTES.items() if re.match(mark, head, re.DOTALL)]
    with open_text(path) as text:
        start = text.read(4096)
    reasons += [why for pattern, why in _REFUSED_BY_TEXT.items() if re.match(pattern, start)]
    if path.suffix.lower() in _PICKLE_SUFFIXES:
        reasons.append(_PICKLE)
    if reasons:
        raise InputError(f"it is {reasons[0]}.")
    if "\0" in start or len(re.findall(r"[\x01-\x08\x0e-\x19]", start)) > len(start) / 50:
        if path.suffix.lower() == ".mat":  # version 4
            return Format.MATLAB
        raise InputError(
            "it holds bytes that no text has, and its format is unknown. Save it as CSV or .npz."
        )
    known = next((form for pattern, form in _BY_TEXT.items() if re.match(pattern, start)), None)
    if known is None and _is_arff(path):
        return Format.ARFF
    return known or (Format.LIBSVM if is_libsvm(path) else Format.TEXT)


def _is_arff(path: Path) -> bool:
    """Its first declaration may come after pages of comments."""
    lines = (line.strip().lower() for line in text_lines(path))
    return next((line for line in lines if line and line[0] != "%"), "").startswith("@relation")


def _folder_format(folder: Path) -> Format:
    if any((folder / name).exists() for name in (".zgroup", ".zarray", "zarr.json")):
        raise InputError("it is a Zarr store. Save it as HDF5, .h5ad or .npy.")
    has_pictures = any(is_picture(file.name) for file in files_below(folder))
    return Format.PICTURES if has_pictures or not parquet_parts(folder) else Format.PARQUET


def _zipped_format(path: Path) -> Format:
    with damage_of("zip archive"), open_bytes(path) as stream, zipfile.ZipFile(stream) as archive:
        names, flags = archive.namelist(), [member.flag_bits for member in archive.infolist()]
    if any(flag & 1 for flag in flags):
        raise InputError(f"it is an encrypted zip archive. {_UNPACK}.")
    if any(name.startswith("xl/workbook.") or name == "content.xml" for name in names):
        return Format.WORKBOOK
    if "[Content_Types].xml" in names:
        raise InputError(f"it is an Office document, but no workbook. {_AS_CSV}.")
    if any(name.endswith("/data.pkl") for name in names):
        raise InputError(f"it is a PyTorch file, and so {_PICKLE}.")
    has_pictures = any(map(is_picture, names))
    if any(n.endswith(".npy") for n in names) and not (has_pictures and path.suffix == ".zip"):
        return Format.NPZ
    if not has_pictures:
        raise InputError(f"it is a zip archive with no pictures or arrays. {_UNPACK}.")
    return Format.PICTURES
