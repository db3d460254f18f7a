"""Print the non-zero patterns of two small models, side by side."""

import sys

import bdcore


def pattern(path: str, *, sort: bool) -> list[str]:
    rows = bdcore.read(path).matrix.tolist()
    columns = [[value != 0 for value in column] for column in zip(*rows, strict=True)]
    if sort:  # by the lowest row that a column meets
        columns.sort(key=lambda column: column[::-1])
    return ["".join("#" if x else "." for x in row) for row in zip(*columns, strict=True)]


before, after = pattern(sys.argv[1], sort=False), pattern(sys.argv[2], sort=True)
print()
for left, right in zip(["as given", *before], ["reduced, columns sorted", *after], strict=True):
    print(f"  {left:<{len(before[0])}}    {right}")
print()
