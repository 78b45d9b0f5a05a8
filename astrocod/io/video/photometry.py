"""A light curve from a video of a transit, as in section 6.2 of the COD paper."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import astropy.units as u
import numpy as np
from astropy.time import Time, TimeDelta
from astropy.timeseries import TimeSeries

from ..._arrays import Floats, Ints
from ..._numbers import number, numbers
from ...errors import InputError
from .frames import read_frames, sky_level
from .limb import DiscImage

_SKY_SIGMAS = 5  # so that under one pixel of sky in a million counts as star
_REPEAT_CONTRAST = 4  # a new exposure changes the picture at least this much more than a repeat


@dataclass(frozen=True)
class _Scan:
    """What one pass through the frames keeps, so that a video need not fit in memory."""

    flux: Floats
    change: Floats  # the root mean square difference of each frame from the next
    duration: Floats
    clearest: Floats
    threshold: float


def read_video(
    video: Any,
    *,
    time: Any = None,
    frame_rate: u.Quantity | float | None = None,
    threshold: float | None = None,
    merge: bool = True,
) -> TimeSeries:
    """Turn a video of a transit into a light curve, by summing the bright pixels of each frame.

    Parameters
    ----------
    video : path-like or sequence
        A file that Pillow opens (GIF, PNG, WebP, TIFF), or a sequence of frames, each an image
        file or an array. Colours are averaged.
    time : `~astropy.time.Time`, `~astropy.units.Quantity` or array-like, optional
        The time of each frame, or of each that is left after merging. Bare numbers are seconds.
        By default the times are those at which the file shows its frames.
    frame_rate : `~astropy.units.Quantity` or float, optional
        Frames a second, in place of ``time``.
    threshold : float, optional
        Only pixels above this grey level count. By default it is five standard deviations above
        the sky at the border of the first frame.
    merge : bool, optional
        Whether to replace the repeats of one exposure by their median.

    Returns
    -------
    astropy.timeseries.TimeSeries
        ``flux`` in grey levels above the sky. Where the star is resolved, ``meta["limb_profile"]``
        holds its profile in the brightest frame, which `reconstruct` uses if given no star.
    """
    if time is not None and frame_rate is not None:
        raise InputError("Give either time or frame_rate, not both.")
    scan = _scan(video, None if threshold is None else number(threshold, "threshold"))
    count = scan.flux.size
    starts = _exposure_starts(scan.flux, scan.change) if merge else np.arange(count)
    flux = [np.median(repeats) for repeats in np.split(scan.flux, starts[1:])]

    notes = [f"The flux is the sum of each frame's pixels above grey level {scan.threshold:.4g}."]
    if starts.size < count:
        notes.append(f"Repeated frames were merged: {count} frames hold {starts.size} exposures.")
    if frame_rate is not None:
        time = np.arange(count) / number(frame_rate, "frame_rate", "Hz", above=0)
    elif time is None:
        if not scan.duration[:-1].all():
            raise InputError("The frames carry no times. Give time or frame_rate.")
        time = np.cumsum(scan.duration) - scan.duration
        notes.append(
            "The times are those at which the file shows its frames. If the camera's differ, the "
            "speed is wrong, and if they are spaced differently so is the shape: give time."
        )

    meta: dict[str, Any] = {"notes": notes}
    try:
        mu, brightness = DiscImage.find(scan.clearest).profile()
        meta["limb_profile"] = {"mu": mu.tolist(), "brightness": brightness.round(5).tolist()}
    except InputError as error:
        notes.append(f"The star's profile could not be measured from the brightest frame. {error}")
    return TimeSeries(time=_times(time, starts, count), data={"flux": flux}, meta=meta)


def _scan(video: Any, threshold: float | None) -> _Scan:
    rows: list[tuple[float, float, float]] = []
    brightest = -np.inf
    for frame, seconds in read_frames(video):
        if not rows:
            previous, (sky, noise) = frame, sky_level(frame)
            level = sky + _SKY_SIGMAS * noise if threshold is None else threshold
        flux = (frame[frame > level] - sky).sum()
        rows.append((flux, np.sqrt(np.mean((frame - previous) ** 2)), seconds))
        if flux > brightest:
            brightest, clearest = flux, frame
        previous = frame
    if len(rows) < 2:
        raise InputError(
            f"A video needs two or more frames, and this has {len(rows)}. Give the whole video, "
            "or a list of its image files."
        )
    if brightest <= 0:
        raise InputError(
            f"Nothing is brighter than grey level {level:.4g}. Lower threshold, and check that the "
            "star is bright on a dark sky that reaches the frame's border."
        )
    sums, change, duration = np.array(rows).T
    return _Scan(sums, change[1:], duration, clearest, level)


def _exposure_starts(flux: Floats, change: Floats) -> Ints:
    """Return the first frame of each batch of repeats.

    Out of transit a new exposure can look just like a repeat. While the body is in view it
    cannot, so that is where to learn how alike repeats are and how long a batch is.
    """
    every = np.arange(flux.size)
    dim = np.flatnonzero(flux < flux.max() - np.ptp(flux) / 4)
    if dim.size < 3 or not change.any():
        return every
    during = slice(dim[0], dim[-1])
    levels = np.sort(np.maximum(change[during], change[during].max() / 100 + 1e-300))
    gap = np.argmax(levels[1:] / levels[:-1])
    if levels[gap + 1] < _REPEAT_CONTRAST * levels[gap]:
        return every

    starts = np.flatnonzero(np.append(True, change > np.sqrt(levels[gap] * levels[gap + 1])))
    lengths = np.diff(starts, append=flux.size)
    within = (starts >= dim[0]) & (starts <= dim[-1])
    batch = np.median(lengths[within]) if within.any() else 1
    # A far longer run is a still scene, in the baseline or in totality, and holds many batches.
    parts = np.where(lengths > max(1.5 * batch, 2), np.round(lengths / batch), 1).astype(int)
    runs = zip(starts, lengths, parts, strict=True)
    return np.concatenate([start + np.arange(n) * length // n for start, length, n in runs])


def _times(time: Any, starts: Ints, count: int) -> Time | TimeDelta:
    if not isinstance(time, Time | TimeDelta):
        time = TimeDelta(numbers(time, "time", "s"), format="sec")
    if time.shape not in ((count,), starts.shape):
        merged = f", or for each of {starts.size} exposures" if starts.size < count else ""
        raise InputError(f"Give a time for each of {count} frames{merged}; got {time.size}.")
    return time[starts] if time.size == count else time
