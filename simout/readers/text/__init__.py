"""Split text into blocks, records and fields, without judging what they mean."""
