"""Finds coloured markers in pictures. Pictures are OpenCV's: bytes of blue, green and red.

A blob is a patch of a marker's colour. A decoy is a blob that is known not to be the marker. `gain`
is the factor by which each colour channel has brightened since calibration.
"""
