"""One sample against another, paired or not."""
