"""What dust is made of, from a dip's colours and with no shape.

1. `overlap` keeps the points at which the bands can be compared.
2. `regression` fits them with one curve in time, a `spline`, and an optical depth for each band.
3. `allowances` adds what the light curves cannot show: patchiness and limb darkening.
4. `law` is the result, and `figure` draws it.
5. `grains` turns it into a radius and a mass, with `mie`.

`measure` runs the first steps on plain arrays.
"""
