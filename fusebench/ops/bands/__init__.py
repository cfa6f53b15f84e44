"""The mathematics of pansharpening, which its methods and its indices share."""
