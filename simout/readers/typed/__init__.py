"""Formats whose columns have types: Parquet, Arrow IPC and Arrow data in memory."""
