"""Output that can be pasted into the docs."""

import math


def print_table(header, rows):
    for row in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)


def print_ratios(title, ratios):
    """Returns how many lie outside their bounds."""
    rows, misses = [], 0
    for name, (least, most), value in ratios:
        misses += (missed := not (least or -math.inf) <= value <= (most or math.inf))
        target = f"at least {least}" if least else f"at most {most}" if most else "-"
        rows.append([name, f"{value:.2f}", target + " (missed)" * missed])
    print_table([title, "Ratio", "Target"], rows)
    return misses
