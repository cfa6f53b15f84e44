import numpy as np

from fusebench.core.parameters import split_call
from fusebench.images.image import Image
from fusebench.methods.choice import choose
from fusebench.methods.fuser import Fuser


def choice_of(text):
    return choose(*split_call(text))


def fuse(text, *sources, seed=0):
    """The result before it is rounded to whole levels."""
    fuser = Fuser([Image(np.asarray(source, dtype=float)) for source in sources])
    return fuser.run(choice_of(text), np.random.default_rng(seed)).pixels


def noise(seed, *shape):
    """Random levels without ties, away from the ends of the scale."""
    return np.random.default_rng(seed).uniform(40, 215, shape)
