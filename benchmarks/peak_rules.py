"""Compare the rules for choosing a peak of the similarity map, on random bodies."""

import argparse

import numpy as np
from silhouettes import STAR, correlation, errors, random_transit

import astrocod

RULES = ("central", "highest", "first")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=16)
    parser.add_argument("--rules", nargs="+", choices=RULES, default=RULES)
    parser.add_argument("--grazing", action="store_true", help="bodies that hang over the limb")
    args = parser.parse_args()
    scores = {rule: [] for rule in args.rules}
    print("case  rule     correlation  speed error  b error")
    for seed in range(args.cases):
        series = random_transit(seed, args.grazing)
        truth = series.meta["truth"]
        for rule, rows in scores.items():
            result = astrocod.reconstruct(series, STAR, peak_rule=rule, refine=False)
            corr = correlation(np.array(truth["outline"]), result.opacity, result.extent)
            rows.append([corr, *np.abs(errors(result, truth))])
            print(
                f"{seed:4}  {rule:8} {corr:11.2f} {rows[-1][1]:12.1%} {rows[-1][2]:8.2f}",
                flush=True,
            )
    for rule, rows in scores.items():
        for average in np.median, np.mean:
            corr, speed, b = average(rows, axis=0)
            print(f"{rule}, {average.__name__}: {corr:.2f}, {speed:.1%}, {b:.2f}")


if __name__ == "__main__":
    main()
