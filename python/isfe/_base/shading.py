"""The grey scale on which probabilities and mean weights are drawn."""

import io
from base64 import b64encode
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from isfe._base.types import Floats

PNG_EFFORT = 2  # zlib's default takes twice as long on a matrix, and saves nothing


@dataclass(frozen=True)
class Shading:
    """How dark each probability is drawn: its fraction of the way to `darkest`, to a power."""

    darkest: float
    power: float
    lightest: float = 0
    in_weights: bool = False

    @property
    def label(self) -> str:
        return "mean weight" if self.in_weights else "edge probability"

    @classmethod
    def of(cls, values: Floats, in_weights: bool = False) -> "Shading":
        """Choose a grey scale. A sparse graph would be nearly white on one from 0 to 1."""
        values = np.nan_to_num(values)
        if in_weights:
            low, high = np.quantile(values, [0.002, 0.998]).tolist()
            low, high = (
                min(0, low),
                high if high > min(0, low) else max(float(values.max()), low + 1),
            )
            is_heavy = low == 0 and values.mean() < 0.1 * high
            return cls(high, 0.3 if is_heavy else 1, low, True)
        if values.mean() >= 0.1:
            return cls(1, 1)
        return cls(float(np.quantile(values, 0.998)) or float(values.max()) or 1, 0.5)

    def greys(self, values: Floats) -> NDArray[np.uint8]:
        """Map values to grey levels, from 255 for white to 0 for black. NaN is white."""
        fractions = np.nan_to_num((values - self.lightest) / (self.darkest - self.lightest))
        return np.rint(255 * (1 - fractions.clip(0, 1) ** self.power)).astype(np.uint8)


def image_element(values: Floats, in_weights: bool = False) -> str:
    """Draw a matrix, a pixel for each entry, as an HTML image element that needs no file."""
    from matplotlib.image import imsave

    greys, png = Shading.of(values, in_weights).greys(values), io.BytesIO()
    imsave(png, greys, cmap="gray", vmin=0, vmax=255, format="png")
    source = f"data:image/png;base64,{b64encode(png.getvalue()).decode()}"
    return f'<img alt="edge probabilities" src="{source}">'
