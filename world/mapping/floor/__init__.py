"""Floor plans. These modules import numpy, scipy and Pillow, so import them late."""
