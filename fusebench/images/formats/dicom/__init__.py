"""DICOM, through pydicom. Only the tags that bear on the pixels are kept, and no tag's text is shown."""
