"""Finding coloured markers in pictures. Pictures are OpenCV's: bytes of blue, green and red."""
