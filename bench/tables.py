"""What the benchmarks print: Markdown tables, a line at a time, and figures below them."""


def row(*cells):
    texts = (f"{c:.3g}" if isinstance(c, float) else "" if c is None else str(c) for c in cells)
    print("|", " | ".join(texts), "|", flush=True)


def header(*cells):
    print()
    row(*cells)
    row(*["---"] * len(cells))


def figures(labelled):
    print()
    for label, value in labelled.items():
        print(f"{label}: {value:.4g}" if isinstance(value, float) else f"{label}: {value}")
