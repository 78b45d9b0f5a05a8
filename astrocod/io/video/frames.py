"""Grey frames, one at a time, from an image file, a video that Pillow opens, or an array."""

from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ..._arrays import Floats
from ..._numbers import numbers
from ...errors import InputError

MAX_FRAMES = 100_000
MAX_PIXELS = 5000**2  # in one frame


def read_frames(source: Any) -> Iterator[tuple[Floats, float]]:
    """Yield each frame, with row 0 at the top, and the seconds it is shown for (0 if unknown)."""
    if isinstance(source, str | PathLike):
        frames = _of_file(Path(source).expanduser())
    elif np.iterable(source):
        frames = _of_sequence(source)
    else:
        raise InputError(f"Give a file's path or a sequence of frames, not {source!r:.60}.")
    shape = None
    for count, (frame, seconds) in enumerate(frames):
        if count == MAX_FRAMES:
            raise InputError(f"The video has over {MAX_FRAMES:,} frames. Cut it to the event.")
        shape = shape or frame.shape
        if frame.shape != shape:
            raise InputError(f"Frame {count} has shape {frame.shape}, not {shape}. Crop all alike.")
        yield frame, seconds


def grey(image: Any) -> Floats:
    """Return an array or Pillow image as grey levels, averaging any colours."""
    if getattr(image, "mode", "F") not in ("F", "L") and not image.mode.startswith("I"):
        image = image.convert("RGB")  # a palette's indices are not brightnesses
    levels = numbers(getattr(image, "value", image), "Each pixel")
    if levels.ndim == 3 and levels.shape[2] in (3, 4):
        levels = levels[..., :3].mean(axis=2)
    if levels.ndim != 2 or min(levels.shape) < 5 or levels.size > MAX_PIXELS:
        raise InputError(
            f"An image must have shape (rows, columns) or (rows, columns, 3), at least 5 pixels a "
            f"side and at most {MAX_PIXELS:,} in all; this one has shape {levels.shape}."
        )
    return levels


def sky_level(frame: Floats) -> tuple[float, float]:
    """Return the level and the noise of the sky, as seen round the frame's border."""
    from astropy.stats import sigma_clipped_stats

    border = np.concatenate([frame[0], frame[-1], frame[1:-1, 0], frame[1:-1, -1]])
    level, _, noise = sigma_clipped_stats(border, sigma=4)
    return float(level), float(noise)


def _of_sequence(frames: Any) -> Iterator[tuple[Floats, float]]:
    for frame in frames:
        if isinstance(frame, str | PathLike):
            yield from _of_file(Path(frame).expanduser())
        else:
            yield grey(frame), 0.0


def _of_file(path: Path) -> Iterator[tuple[Floats, float]]:
    from PIL import Image, ImageSequence

    try:
        with Image.open(path) as video:
            for image in ImageSequence.Iterator(video):
                if image.width * image.height > MAX_PIXELS:
                    raise InputError(f"{path} has over {MAX_PIXELS:,} pixels a frame. Crop it.")
                yield grey(image), (image.info.get("duration") or 0) / 1000
    except InputError:
        raise
    except Exception as error:  # Pillow's decoders raise many kinds on a damaged file
        raise InputError(
            f"Cannot read {path}: {error}. Give a GIF, PNG, WebP or TIFF file. For other video, "
            "decode the frames first and pass them as arrays or image files."
        ) from error
