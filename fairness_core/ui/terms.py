"""What a table's headings mean, for hovering."""

_INTERVAL = "end of the interval for claims over premium."
MEANINGS = {
    "A/E": "Actual to expected: claims over premium. A fair group is near 1.",
    "A/E low": f"The lower {_INTERVAL}",
    "A/E high": f"The upper {_INTERVAL}",
    "Exposure": "The time insured, in policy-years. Without an exposure, each row counts as 1.",
    "Gap": "Claims less premium. It is negative for a group that overpays.",
    "Verdict": "Only Overpays and Underpays are findings. No evidence is not proof of fairness.",
    "p corrected": "How often chance alone would give such a gap, allowing for the groups tried.",
    "Misallocated": "Half the sum of the segments' gaps, whatever their sign.",
    "By chance": "About what a fair model would show.",
    "Flagged gaps": "The money in the segments that overpay or underpay.",
    "Sum of squared biases": "The squares of each segment's gap per unit of exposure, added up.",
    "Normal": "The textbook interval, which takes the mean to be normal.",
    "Percentile": "The interval between percentiles of the resampled means.",
    "Bootstrap-t": "The interval from resampled t statistics. Verdicts rest on it.",
    "BCa": "The percentile interval, corrected for bias and skewness.",
}
