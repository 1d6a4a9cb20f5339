"""Apply `--transpose` to a typed table. Its reader is loaded only then."""

from simout.readers.base import ReadOptions, Source


def turned(source: Source, options: ReadOptions) -> Source:
    if not options.transpose:
        return source
    from simout.readers.transposed import transposed_table

    return transposed_table(source)
