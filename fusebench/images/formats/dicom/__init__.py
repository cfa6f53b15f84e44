"""DICOM is read by pydicom. Only tags that affect the pixels are kept, and no tag's text is shown."""
