"""Small files in the formats that need a library to write."""

import io
from fractions import Fraction

import numpy as np
import pydicom
from pydicom import uid
from pydicom.encaps import encapsulate

from fusebench.images.formats import read_header

PATIENT = "Doe^Jane"


def noise(*shape, top=256, dtype=np.uint8):
    return np.random.default_rng(sum(shape)).integers(0, top, shape).astype(dtype)


def stored(path, array=None):
    """Every frame's values as the reader gives them, without axes of one."""
    with path.open("rb") as file:
        header = read_header(file, array)
        try:
            return np.stack([header.decode(frame).values for frame in range(header.frames)]).squeeze()
        finally:
            header.close()


def dicom(path, pixels, *, syntax=uid.ExplicitVRLittleEndian, packed=None, **tags):
    """`pixels` is grey, H×W or N×H×W. `packed` are its compressed frames."""
    dataset = pydicom.Dataset()
    dataset.set_pixel_data(pixels, "MONOCHROME2", 8 * pixels.itemsize)
    dataset.SOPClassUID, dataset.SeriesInstanceUID = uid.CTImageStorage, "1.2.3"
    dataset.PatientName = PATIENT
    dataset.file_meta.TransferSyntaxUID = syntax
    if packed:
        dataset.PixelData = encapsulate(packed, has_bot=False)
        dataset["PixelData"].VR = "OB"
    dataset.update(tags)
    path.parent.mkdir(exist_ok=True)
    dataset.save_as(path, enforce_file_format=True)
    return path


def item(**tags):
    dataset = pydicom.Dataset()
    dataset.update(tags)
    return [dataset]


def video(path, frames, codec="ffv1", given="gray", kept=None, times=None, **options):
    import av

    with av.open(str(path), "w", options=options) as container:
        stream = container.add_stream(codec, 10)
        container.metadata["title"] = "a title"
        context = stream.codec_context
        context.height, context.width = frames[0].shape[:2]
        context.pix_fmt = kept or given
        for index, pixels in enumerate(frames):
            frame = av.VideoFrame.from_ndarray(pixels, format=given)
            frame.pts, frame.time_base = times[index] if times else index, Fraction(1, 10)
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    return path


class Counting(io.BytesIO):
    """A file that counts the bytes taken from it."""

    taken = 0

    def read(self, size=-1):
        data = super().read(size)
        self.taken += len(data)
        return data

    def readinto(self, buffer):
        self.taken += (count := super().readinto(buffer))
        return count
