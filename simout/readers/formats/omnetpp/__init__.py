"""The result files of OMNeT++: .vec, .sca and the CSV-R export."""
