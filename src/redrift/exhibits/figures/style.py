"""The one style of all figures."""

from typing import Any

# Okabe and Ito's colours. Dashes and markers repeat the distinction, for print in grey.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555")
DASHES: tuple[Any, ...] = ("-", (0, (1.2, 1.2)), (0, (4, 1.5)), (0, (5, 1.2, 1, 1.2)))
MARKERS = "osD^vPX*"
FILL, INK, FAINT = "#A9CFE6", "#1A1A1A", "#555555"
DPI = 150

PARAMETERS: Any = {
    "font.family": "DejaVu Sans",
    "font.size": 8.5,
    "axes.titlesize": 9,
    "axes.labelsize": 9.5,
    "axes.linewidth": 0.7,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.limits": (-4, 6),
    "axes.formatter.useoffset": False,
    "xtick.major.width": 0.7,
    "ytick.major.width": 0.7,
    "lines.linewidth": 1.3,
    "lines.markersize": 4,
    "legend.frameon": False,
    "legend.handlelength": 2.6,
    "pdf.fonttype": 42,  # Journals refuse Type 3 fonts.
}
