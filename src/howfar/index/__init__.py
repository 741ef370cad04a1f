"""What every kind of index offers, the driver of batches, and the file that holds an index."""
